import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { scaled } from '../support/deadlines.mjs';

const DEMO = fileURLToPath(new URL('../../examples/send-file/main.mjs', import.meta.url));
const QUEUE_DIRECTORY = existsSync('/dev/shm') ? '/dev/shm' : tmpdir();

const queuesOf = ({ pid }) =>
  readdirSync(QUEUE_DIRECTORY).filter((name) => name.startsWith(`send-file-${pid}-`));
const sha256 = (content) => createHash('sha256').update(content).digest('hex');
const occurrences = (output, part) => output.split(part).length - 1;

describe('npm start', function () {
  this.timeout(scaled(60_000));
  let directory;
  before(() => (directory = mkdtempSync(join(tmpdir(), 'kfifo-start-'))));
  after(() => rmSync(directory, { recursive: true }));

  const start = (...args) =>
    spawn(process.execPath, [DEMO, ...args], {
      env: { ...process.env, INIT_CWD: directory },
      timeout: scaled(50_000),
    });

  // The receivers share the demo's pipes, so this also waits until the last of them is gone.
  async function finish(demo) {
    const [stdout, stderr, [code]] = await Promise.all([
      text(demo.stdout),
      text(demo.stderr),
      once(demo, 'close'),
    ]);
    assert.deepEqual(queuesOf(demo), []);
    return { stdout, stderr, code };
  }

  async function send(...args) {
    const { stdout, stderr, code } = await finish(start(...args));
    assert.deepEqual({ stderr, code }, { stderr: '', code: 0 });
    assert.equal(occurrences(stdout, 'SHA-256 matches'), args.length > 0 ? 5 : 8);
    assert.doesNotMatch(stdout, /NaN|∞/);
    return stdout;
  }

  it('sends the node binary, a text and objects, each beside child.send', async () => {
    const output = await send();
    assert.ok(output.includes(sha256(readFileSync(process.execPath))));
    assert.match(
      output,
      /Bytes: .*\n.*\n {2}kfifo RecordFifo .* MB\/s.*\n {2}child\.send .* MB\/s/,
    );
    assert.match(output, /kfifo RecordFifo .* lines\/s.*\n {2}child\.send .* lines\/s/);
    assert.match(output, /child\.send, batched .* lines\/s/);
    assert.match(output, /Objects: .*package\.json .* \d{2,} objects\)/);
    assert.match(output, /kfifo, 'cbor' .* objects\/s.*\n {2}child\.send .* objects\/s/);
  });

  describe('with a file of its own', () => {
    const contents = {
      empty: '',
      awkward: `\ufeffé\r\n\n\r😀\n${'x'.repeat(1 << 21)}`,
      long: 'a line of text\n'.repeat(70_000),
      binary: Uint8Array.of(0xff, 0x0a, 0xc3),
    };
    const runs = {};

    // Side by side, since each run spends most of its time waiting for processes to start.
    before(() => {
      for (const [name, content] of Object.entries(contents)) {
        writeFileSync(join(directory, name), content);
        runs[name] = send(name);
      }
      return Promise.allSettled(Object.values(runs));
    });

    for (const [name, kind] of Object.entries({
      empty: 'an empty file',
      awkward: 'a BOM, mixed line endings and a line longer than the ring',
      long: 'more lines than go in one round',
    })) {
      it(`round-trips ${kind}, as bytes and as lines`, async () => {
        assert.equal(occurrences(await runs[name], sha256(contents[name])), 2);
      });
    }

    it('sends a binary file as bytes and takes the lines from a sample', async () => {
      const output = await runs.binary;
      assert.equal(occurrences(output, sha256(contents.binary)), 1);
      assert.match(output, /binary is not UTF-8 text/);
    });
  });

  for (const [args, message] of [
    [['absent'], /^send-file: .*absent does not exist.*\n$/],
    [['.'], /^send-file: .* is a directory.*\n$/],
    [['one', 'two'], /expected one path, got 2\nusage/],
  ]) {
    it(`explains why it cannot send "${args.join(' ')}"`, async () => {
      const { stderr, code } = await finish(start(...args));
      assert.match(stderr, message);
      assert.equal(code, 1);
    });
  }

  it('removes its queue and its receiver when interrupted', async () => {
    const demo = start();
    const finished = finish(demo);
    while (queuesOf(demo).length === 0 && demo.exitCode === null && !demo.killed) await sleep(1);
    demo.kill('SIGINT');
    assert.equal((await finished).code, 130);
  });
});
