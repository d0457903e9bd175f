// The guide's recipes, saved as it says and run against what it promises of them.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { RecordFifo, SlotQueue } from 'kfifo';
import { afterTest, closedAfterTest } from '../support/cleanup.mjs';
import { scaled } from '../support/deadlines.mjs';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const NAMES = ['log', 'changes', 'jobs', 'jobs-2', 'samples', 'events', 'events-2'];
const nameOf = (name) => `app-${process.pid}-${name}`;

// The names get this process's id, so that runs side by side do not meet.
const guide = fs
  .readFileSync(join(ROOT, 'docs/guide.md'), 'utf8')
  .replace(/(?<=['"`])app-/g, nameOf(''));
const blocks = [...guide.matchAll(/^```(\w+)\r?\n(.*?)^```/gms)];
const files = new Map(
  blocks
    .filter(([, language]) => language !== 'sh')
    .map(([, , code]) => [/^\/\/ ([\w.-]+)/.exec(code)[1], code]),
);

describe('the guide', function () {
  this.timeout(scaled(60_000));
  let project;

  before(() => {
    project = fs.mkdtempSync(join(tmpdir(), 'kfifo-guide-'));
    for (const [name, code] of files) fs.writeFileSync(join(project, name), code);
    fs.writeFileSync(join(project, 'package.json'), '{}');
    fs.mkdirSync(join(project, 'node_modules'));
    for (const [name, path] of Object.entries({ kfifo: '', birpc: 'node_modules/birpc' }))
      fs.symlinkSync(join(ROOT, path), join(project, 'node_modules', name), 'junction');
  });
  afterEach(() => NAMES.forEach((name) => RecordFifo.unlink(nameOf(name))));
  after(() => fs.rmSync(project, { recursive: true }));

  function launch(program, args) {
    const child = spawn(program, args, { cwd: project });
    const exited = once(child, 'close').then(([code, signal]) => code ?? signal);
    const stop = (signal = 'SIGKILL') => (child.kill(signal), exited);
    afterTest(stop);
    const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
    let errors = '';
    child.stderr.on('data', (text) => (errors += text));
    const line = async () => (await lines.next()).value;
    async function output(status = 0) {
      const all = [];
      for (let next; (next = await line()) !== undefined;) all.push(next);
      assert.equal(await exited, status, errors);
      return status === 0 ? all : errors;
    }
    return { pid: child.pid, line, output, stop };
  }
  const start = (...args) => launch(process.execPath, args);
  const run = (...args) => start(...args).output();
  const opened = (Queue, name) => closedAfterTest(Queue.open(nameOf(name)));

  it('calls another process', async () => {
    assert.deepEqual(await run('caller.mjs'), ['3']);
  });

  it("collects every service's lines, across a killed collector", async () => {
    const pids = [];
    async function serve() {
      const services = [start('service.mjs'), start('service.mjs')];
      pids.push(...services.map(({ pid }) => pid));
      await Promise.all(services.map(({ output }) => output()));
    }
    for (let round = 0; round < 2; round++) {
      await serve();
      const collector = start('collector.mjs');
      await serve();
      const logs = opened(RecordFifo, 'log');
      while (!logs.isEmpty) await sleep(5);
      assert.equal(await collector.stop(), 'SIGKILL');
    }
    await serve();
    opened(RecordFifo, 'log').writer().end();
    await run('collector.mjs');
    const lines = fs.readFileSync(join(project, 'app.log'), 'utf8').split('\n');
    for (const pid of pids) {
      assert.deepEqual(
        lines.filter((line) => line.startsWith(`${pid} `)),
        Array.from({ length: 1000 }, (_, i) => `${pid} handled request ${i}`),
      );
    }
  });

  it('reaches every subscriber, and goes on when one is killed', async () => {
    const [first, second] = [start('subscriber.mjs'), start('subscriber.mjs')];
    for (const { line } of [first, second]) assert.equal(await line(), 'listening');
    await run('announce.mjs', 'a');
    for (const { line } of [first, second]) assert.equal(await line(), 'a has changed');
    await first.stop();
    await run('announce.mjs', 'b');
    assert.equal(await second.line(), 'b has changed');
  });

  it("gives a killed consumer's job to another, and gives up after three", async () => {
    const submitting = start('submit.mjs', 'poison', 'good');
    // Its work never ends, so each kill comes in mid-job.
    fs.writeFileSync(join(project, 'slow.mjs'), files.get('consumer.mjs').replace('100', '1e9'));
    for (let deaths = 0; deaths < 3; deaths++) {
      const victim = start('slow.mjs');
      assert.equal(await victim.line(), 'starting poison');
      await victim.stop();
    }
    const { line } = start('consumer.mjs');
    assert.deepEqual([await line(), await line(), await line()].sort(), [
      'finished good',
      'giving up on poison',
      'starting good',
    ]);
    await submitting.output();
  });

  it('sets only the poison job aside, among several at once, and then exits', async () => {
    const poisoned =
      "{ await sleep(5); if (job.value === 'poison') process.exit(1); await sleep(20); }";
    const source = files.get('busy-consumer.mjs').replace('await sleep(100);', poisoned);
    fs.writeFileSync(join(project, 'busy-consumer.mjs'), source);
    const good = Array.from({ length: 30 }, (_, i) => `good-${i}`);
    assert.deepEqual(
      (await run('run-all.mjs', 'poison', ...good)).sort(),
      [...good.map((file) => `${file} done`), 'poison set aside'].sort(),
    );
  });

  it('copies a file, and fails if the sender does', async () => {
    const bytes = randomBytes(3e6);
    fs.writeFileSync(join(project, 'from'), bytes);
    await run('copy.mjs', 'from', 'to');
    assert.ok(fs.readFileSync(join(project, 'to')).equals(bytes));
    assert.match(await start('copy.mjs', 'missing', 'to').output(1), /ERR_KFIFO_PEER_DIED/);
  });

  it('reads what a C program wrote', async function () {
    if (process.platform === 'win32') this.skip(); // there is no `cc`
    const [, , commands] = blocks.find(([, language]) => language === 'sh');
    assert.deepEqual(await launch('sh', ['-ec', commands]).output(), ['{ id: 1, value: 21.5 }']);
  });

  it('stops a consumer between two jobs', async function () {
    if (process.platform === 'win32') this.skip(); // SIGTERM cannot be caught there
    const submitting = start('submit.mjs', 'only');
    const consumer = start('stoppable.mjs');
    assert.equal(await consumer.line(), 'starting only');
    assert.equal(await consumer.stop('SIGTERM'), 0);
    await submitting.output();
    assert.equal(opened(SlotQueue, 'jobs').length, 0);
  });

  const events = () =>
    closedAfterTest(
      RecordFifo.openOrCreate({ name: nameOf('events'), capacity: 1 << 20, codec: 'cbor' }),
    );

  it('hears of a death, and reads on from the next writer', async () => {
    const queue = events();
    const { line, output } = start('watchful.mjs');
    const doomed = queue.writer();
    doomed.put(1);
    assert.equal(await line(), '1');
    doomed.abort();
    assert.equal(await line(), 'the writer died');
    const next = queue.writer();
    next.put(2);
    next.end();
    assert.deepEqual(await output(), ['2']);
  });

  it('moves unread messages to a queue with other options', async () => {
    events().writer().putMany([1, null, 3]);
    await run('move-over.mjs');
    const moved = opened(RecordFifo, 'events-2');
    assert.deepEqual([moved.capacity, moved.reader().peekMany()], [1 << 24, [1, null, 3]]);
    assert.equal(RecordFifo.unlink(nameOf('events')), false);
  });

  it('moves jobs, among them one that a consumer had', async () => {
    const options = { slots: 4, slotSize: 64, codec: 'cbor', redeliver: true };
    const jobs = closedAfterTest(SlotQueue.create({ name: nameOf('jobs'), ...options }));
    jobs.writer().putMany(['a', 'b']);
    const reader = jobs.reader();
    await reader.lease();
    reader.abort();
    await run('move-jobs.mjs');
    const moved = opened(SlotQueue, 'jobs-2').reader();
    assert.deepEqual([moved.get(), moved.get(), moved.get()], ['a', 'b', undefined]);
  });

  it('works out a capacity', async () => {
    assert.deepEqual(await run('sizing.mjs'), ['4194304']);
  });

  it('passes under Jest', async () => {
    const jest = join(ROOT, 'node_modules/jest/bin/jest.js');
    const config = JSON.stringify({ transform: {}, cacheDirectory: join(project, 'cache') });
    const [report] = await run(jest, '--json', '--config', config, 'events.test.cjs');
    assert.equal(JSON.parse(report).numPassedTests, 2);
  });

  it('has no file that these tests leave out', () => {
    const users = [fs.readFileSync(new URL(import.meta.url), 'utf8')];
    for (const [, language, code] of blocks)
      users.push(language === 'sh' ? code : code.slice(code.indexOf('\n')));
    const unused = [...files.keys()].filter((name) => !users.some((text) => text.includes(name)));
    assert.deepEqual(unused, []);
  });
});
