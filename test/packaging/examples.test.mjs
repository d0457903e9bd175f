import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Fifo, RecordFifo, struct } from 'kfifo';
import { afterTest, closedAfterTest, freshName } from '../support/cleanup.mjs';
import { inTime, scaled } from '../support/deadlines.mjs';
import { readGuide } from '../support/guide.mjs';
import { cProgram } from '../support/programs.mjs';

const pathOf = (relative) => fileURLToPath(new URL(`../../${relative}`, import.meta.url));
const listOf = (length, make) => Array.from({ length }, (_, i) => make(i));

/** Rejects unless the program exits with 0. */
function run(program, args, wait = inTime) {
  const finished = promisify(execFile)(program, args, wait);
  afterTest(() => finished.child.kill());
  return finished;
}

/** An example that needs a named queue calls it after its folder and its process id. */
async function runExample(example, args = [], wait = inTime) {
  const finished = run(process.execPath, [pathOf(`examples/${example}/main.mjs`), ...args], wait);
  const name = `${example}-${finished.child.pid}`;
  afterTest(() => Fifo.unlink(name));
  const output = await finished;
  assert.equal(Fifo.unlink(name), false, `${example} left its queue behind`);
  return output;
}

describe('examples', () => {
  it('cluster-service fails no request through restarts, and finds a stopped worker', async function () {
    if (process.platform === 'win32') this.skip(); // it has no such signals
    const { stdout, stderr } = await runExample('cluster-service', [], { timeout: scaled(60_000) });
    assert.equal(stderr, '');
    assert.match(stdout, /^\d{3,} requests were answered, and each is in the log once$/m);
    assert.match(stdout, /^9 workers heard every change in order, and exited with 0$/m);
    const [, label, pid] = /^(web-\d) is stopped, as process (\d+)$/m.exec(stdout);
    const verdict = stdout.split('\n').find((line) => /held up/.test(line));
    assert.ok(verdict?.includes(label) && verdict.includes(pid), stdout);
  }).timeout(scaled(70_000));

  it("cluster-service has the guide's recipes unchanged", () => {
    const { files } = readGuide();
    const folder = pathOf('examples/cluster-service');
    const own = ['main.mjs', 'worker.mjs', 'audit.mjs', 'collector.mjs', 'standby.mjs'];
    const copies = readdirSync(folder).filter((name) => !own.includes(name));
    assert.equal(copies.length, 4);
    for (const name of copies)
      assert.equal(readFileSync(join(folder, name), 'utf8'), files.get(name), name);
  });

  it('job-queue does every job despite deaths, and sets the poison job aside', async () => {
    assert.deepEqual(await runExample('job-queue'), {
      stdout:
        '119 of 120 jobs were done\n' +
        'the consumers worked side by side, and 5 died\n' +
        'job 17 was set aside after 3 deliveries\n',
      stderr: '',
    });
  });

  it('c-producer delivers every reading', async () => {
    assert.deepEqual(await runExample('c-producer', [cProgram('c_producer')]), {
      stdout: listOf(4, (i) => `sensor ${i}: 2500 readings, mean ${21 + i / 2}\n`).join(''),
      stderr: '',
    });
  });
});

describe('a C peer', () => {
  // Enough that sleepers who were never woken, and only looked again now and then, would time out.
  const ROUNDS = 100;
  const PAUSE_MS = 3;

  // Each side pauses before it writes, for longer than the other spins, so it writes to a sleeper.
  async function converse(Queue, options, requestOf, replyTo) {
    const places = [freshName(), freshName()];
    const [requests, replies] = places.map((place) =>
      closedAfterTest(Queue.create({ ...options, ...place })),
    );
    const writer = requests.writer();
    const reader = replies.reader();
    async function talk() {
      for (const request of listOf(ROUNDS, requestOf)) {
        await sleep(PAUSE_MS);
        await writer.send(request, inTime);
        assert.deepEqual(await reader.receive(inTime), replyTo(request));
      }
      writer.end();
      assert.equal(await reader.receive(inTime), undefined);
    }
    const names = places.map(({ name }) => name);
    await Promise.all([run(cProgram('c_peer'), [places[0].directory, ...names]), talk()]);
  }

  it('exchanges struct elements in both directions', () =>
    converse(
      Fifo,
      { capacity: 4, type: struct({ tag: 'uint8', x: 'float64', id: 'int32' }) },
      (i) => ({ tag: 150 + i, x: i / 3, id: 20_000_000 * i + 1 }),
      ({ tag, x, id }) => ({ tag: tag + 1, x: x * 2, id: -id }),
    ));

  it('exchanges records in both directions, an empty one among them', () =>
    converse(
      RecordFifo,
      { capacity: 256, lengthBytes: 2 },
      (i) => Uint8Array.from(listOf(2 * i, (at) => i + at)),
      (bytes) => bytes.toReversed(),
    ));
});
