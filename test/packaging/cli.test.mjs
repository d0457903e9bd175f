import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { chownSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { BlockPool, Broadcast, Fifo, RecordFifo, SlotQueue } from 'kfifo';
import { LineSplitter, holdUpOf, openCore } from '../../dist/internals.js';
import { expectsRoster } from '../support/bells.mjs';
import { closedAfterTest, fileOf, freshName } from '../support/cleanup.mjs';
import { needing } from '../support/needs.mjs';
import { launch, until } from '../support/programs.mjs';
import { sideBySide } from '../support/side-by-side.mjs';
import { range, takeAll } from '../support/subjects.mjs';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const TEXT = { capacity: 64, codec: 'utf8' };
const CBOR = { capacity: 64, codec: 'cbor' };
const JOBS = { slots: 4, slotSize: 8, codec: 'utf8', redeliver: true };

/** A directory of its own, and the command pointed at it. */
function scene() {
  const fresh = freshName();
  const directory = join(fresh.directory, fresh.name);
  mkdirSync(directory);
  const start = (words) => launch(process.execPath, [MAIN, ...words.split(' '), '-d', directory]);
  return {
    directory,
    start,
    make: (Queue, options, name = 'q') =>
      closedAfterTest(Queue.create({ ...options, name, directory })),
    /** Runs the command to its end, which must be `code`. */
    async run(words, code = 0, input = '') {
      const program = start(words);
      program.child.stdin.end(input);
      return exits(program, code);
    },
  };
}

function briefly(end, use) {
  use(end);
  end.close();
}

async function exits({ done }, code) {
  const result = await done;
  assert.equal(result.code, code, result.stderr);
  return result;
}

describe("the kfifo command's lines", () => {
  function split(bytes, step, limit = 16) {
    const splitter = new LineSplitter(limit);
    const lines = [];
    for (let at = 0; at < bytes.length; at += step)
      lines.push(...splitter.push(bytes.subarray(at, at + step)));
    return [...lines, ...splitter.finish()].map(String);
  }
  const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
  const encodings = {
    'UTF-8': (text) => Buffer.from(text),
    'UTF-8 with a mark': (text) => Buffer.from(`\ufeff${text}`),
    'UTF-16LE': utf16,
    'UTF-16BE': (text) => utf16(text).swap16(),
  };

  for (const [name, encode] of Object.entries(encodings)) {
    it(`are the same in ${name}, however they end and arrive`, () => {
      // U+0A0D is made of the bytes of CR and LF in UTF-16.
      const lines = ['é😀', '', '\u0a0d', 'sixteen bytes: .'];
      for (const end of ['\n', '\r\n', '\r'])
        for (const last of [end, ''])
          for (const step of [1, 3, 1000])
            assert.deepEqual(split(encode(lines.join(end) + last), step), lines);
      assert.deepEqual(split(encode(''), 1), []);
    });
  }

  it('are refused by number and cause', () => {
    for (const [bytes, cause] of [
      [Buffer.from('a\r\n\xe9\r\n', 'latin1'), /line 2 is not valid UTF-8/],
      [Buffer.of(0xef, 0xbb), /line 1 is not valid UTF-8/],
      [utf16('a\n\ud800\n'), /line 2 is not valid UTF-16/],
      [utf16('a\nb').subarray(0, -1), /line 2 is not valid UTF-16/],
      [utf16('ab\n').subarray(2), /line 1 holds a NUL/],
      [utf16(`\n${'é'.repeat(9)}\n`), /line 2 is too large/],
    ])
      assert.throws(() => split(bytes, 1), cause);
  });
});

describe('the kfifo command', () => {
  const it = sideBySide();

  it('explains itself, and tells misuse from a missing queue', async () => {
    const { run, directory } = scene();
    assert.match((await run('--help')).stdout, /^Usage: kfifo/);
    assert.match((await run('ls --end', 2)).stderr, /ls has no option --end/);
    assert.match((await run('build', 2)).stderr, /build has no option --directory/);
    assert.match((await run('write q', 3)).stderr, /add --create/);
    await run('write q --create --capacity 64', 2);
    assert.deepEqual(readdirSync(directory), []);
  });

  it('lists every file without changing it or passing escape codes on', async () => {
    const { run, make, directory } = scene();
    make(RecordFifo, TEXT).writer().put('x'.repeat(28));
    const dropping = make(SlotQueue, { slots: 1, slotSize: 1, overflow: 'drop-oldest' }, 's\x9b');
    briefly(dropping.writer(), (writer) => writer.putMany([Buffer.of(1), Buffer.of(2)]));
    writeFileSync(join(directory, 'broken.kfifo'), 'not a queue');
    const contents = () => readFileSync(fileOf({ name: 'q', directory }));
    const before = contents();
    const [, broken, q, s] = (await run('ls')).stdout.split('\n');
    assert.match(broken, /^broken +unreadable: .*broken\.kfifo/);
    assert.match(q, /^q +RecordFifo +utf8 +\[#{5}\.{5}\] +50% +0 +1 +0$/);
    assert.match(s, /^s\\u009b +SlotQueue +bytes +\[#{10}\] 100% +1 +0 +0 +orphan$/);
    const listed = JSON.parse((await run('ls --json')).stdout);
    assert.deepEqual(
      listed.map(({ name, length, code }) => [name, length ?? code]),
      [
        ['broken', 'ERR_KFIFO_MISMATCH'],
        ['q', 32],
        ['s\x9b', 1],
      ],
    );
    assert.deepEqual(contents(), before);
  });

  it('watches a queue until it is removed', async () => {
    const { start, make, directory } = scene();
    const queue = make(RecordFifo, TEXT);
    const watch = start('stat q --watch --json --interval 50');
    await until(() => watch.output.stdout.includes('"length":0'));
    queue.writer().put('a');
    await until(() => watch.output.stdout.includes('"length":5'));
    RecordFifo.unlink('q', { directory });
    await exits(watch, 3);
  });

  needing('root', it)("opens another user's queue only with --owner", async () => {
    const { run, make, directory } = scene();
    make(Fifo, { capacity: 8, type: 'int16' });
    chownSync(fileOf({ name: 'q', directory }), 4321, 4321);
    await run('stat q', 9);
    assert.match((await run('stat q --owner 4321')).stdout, /capacity +8 elements of 2 bytes/);
  });

  for (const [title, Queue, options] of [
    ['elements', Fifo, { capacity: 256, type: 'float64' }],
    ['elements of many readers', Fifo, { capacity: 256, type: 'int32', readers: 'many' }],
    ['slots', SlotQueue, { slots: 4, slotSize: 999 }],
  ]) {
    it(`passes bytes unchanged through a small queue of ${title}`, async () => {
      const { run, make } = scene();
      make(Queue, options);
      const bytes = randomBytes(80_000);
      const [{ stdout }] = await Promise.all([run('read q'), run('write q --end', 0, bytes)]);
      assert.ok(Buffer.from(stdout, 'latin1').equals(bytes));
    });
  }

  it('refuses a partial element', async () => {
    const { run } = scene();
    const { stderr } = await run('write q --create --type int32 --capacity 4', 4, '123456');
    assert.match(stderr, /ends 2 bytes into an element of 4 \(1 element stored\)/);
  });

  it('keeps JSON as the text it is, and stops at a line that is none', async () => {
    const { run } = scene();
    const input = '{"id": 12345678901234567890}\r\n\r\n1e999\r\n{oops}\r\n4\r\n';
    const { stderr } = await run('write q --create --codec json --capacity 99 --end', 4, input);
    assert.match(stderr, /line 4 is not one JSON value.*\(2 lines stored\)/);
    const { stdout } = await run('read q --no-follow');
    assert.equal(stdout, '{"id": 12345678901234567890}\n1e999\n');
  });

  it('stores lines of JSON as CBOR, and stops at one that it would have to change', async () => {
    const { run, directory } = scene();
    const input = '{"id": 12345678901234567890, "on": "2025-01-31"}\r\n\r\n-0\r\n1e999\r\n4\r\n';
    const { stderr } = await run('write q --create --codec cbor --capacity 99', 4, input);
    assert.match(stderr, /line 4 cannot be stored as CBOR: 1e999 is too.*\(2 lines stored\)/);
    assert.match((await run('write q', 4, '{oops}')).stderr, /line 1 is not one JSON value/);
    const deep = '['.repeat(50_000) + ']'.repeat(50_000);
    assert.match((await run('write q', 4, deep)).stderr, /line 1 cannot be stored as CBOR/);
    const queue = closedAfterTest(RecordFifo.open('q', { directory }));
    const first = { id: 12345678901234567890n, on: '2025-01-31' };
    assert.deepEqual(takeAll(queue.reader()), [first, -0]);
  });

  it('limits the CBOR of a line, and not its text', async () => {
    const { run, make } = scene();
    const queue = make(RecordFifo, CBOR);
    const [longText, longCbor] = [`[${'false, '.repeat(30)}true]`, `[${'0.1,'.repeat(8)}0.1]`];
    const { stderr } = await run('write q', 4, `${longText}\n${longCbor}\n`);
    assert.match(stderr, /line 2 is too large: it makes 82 bytes of CBOR.* at most 60 \(1 line/);
    assert.deepEqual(takeAll(queue.reader()), [JSON.parse(longText)]);
    assert.match((await run('write q', 4, ' '.repeat(1_100_000))).stderr, /lines of JSON have/);
  });

  it('prints CBOR as lines that are safe for a terminal, and that read back', async () => {
    const { run, make } = scene();
    const [from, to] = ['q', 'copy'].map((name) =>
      make(RecordFifo, { ...CBOR, capacity: 4096 }, name),
    );
    const values = [
      { '\x1b[2J': 'a\n\x9b\u202e\ud800' },
      [new Date(1), 5n, undefined, NaN, new Map([[/a/g, new Set([Buffer.of(1)])]])],
      [Uint8Array.of(1), Int16Array.of(-1), new ArrayBuffer(2), { $cbor: 'undefined' }],
      Object.assign(new RangeError('bad', { cause: 1 }), { code: 'E_BAD', stack: 'here' }),
    ];
    from.writer().putMany(values);
    const { stdout } = await run('read q --no-follow');
    assert.equal(stdout.split('\n')[0], '{"\\u001b[2J":"a\\n\\u009b\\u202e\\ud800"}');
    await run('write copy', 0, stdout);
    assert.deepEqual(takeAll(to.reader()), values);
    await run('read q --quote', 2);
  });

  it('loses no message that is not CBOR', async () => {
    const { run, make } = scene();
    for (const queue of [
      make(RecordFifo, CBOR),
      make(SlotQueue, { slots: 2, slotSize: 8, codec: 'cbor' }, 's'),
    ]) {
      const raw = closedAfterTest(queue.constructor.open(queue.handle, { codec: 'bytes' }));
      raw.writer().putMany([Buffer.of(0x82, 0x01), Buffer.of(0x07)]);
    }
    assert.match((await run('read q', 4)).stderr, /message 1 cannot be read as CBOR.*It stays/);
    assert.equal((await run('read q --raw --count 1')).stdout, '\x82\x01');
    assert.equal((await run('read q --no-follow')).stdout, '7\n');
    assert.match((await run('read s', 4)).stderr, /has left the queue, and was 8201 in hex/);
  });

  it('refuses a long line before its end has come', async () => {
    const { start, make } = scene();
    const queue = make(RecordFifo, TEXT);
    const write = start('write q --end');
    write.child.stdin.write(`fits\n${'x'.repeat(61)}`);
    assert.match((await exits(write, 4)).stderr, /line 2 is too large.*\(1 line stored\)/);
    assert.equal(queue.stats().ended, false);
  });

  it('never splits a message, and takes no more than --count', async () => {
    const { run, make } = scene();
    const queue = make(RecordFifo, { ...TEXT, readers: 'many' });
    queue.writer().putMany(['', 'a\nb', 'rest']);
    const refused = await run('read q', 4);
    assert.equal(refused.stdout, '\n');
    assert.match(refused.stderr, /message 2 holds a line break/);
    assert.equal((await run('read q --quote --count 1')).stdout, '"a\\nb"\n');
    assert.deepEqual(takeAll(queue.reader()), ['rest']);
  });

  it('leaves a message that met a closed pipe, and says nothing', async () => {
    const { start, make } = scene();
    const queue = make(RecordFifo, TEXT);
    const writer = queue.writer();
    const read = start('read q');
    writer.put('seen');
    await until(() => read.output.stdout === 'seen\n');
    read.child.stdout.destroy();
    await until(() => read.child.stdout.closed);
    writer.put('unseen');
    assert.equal((await exits(read, 0)).stderr, '');
    assert.deepEqual(takeAll(queue.reader()), ['unseen']);
  });

  needing('POSIX', it)('waits for room, and closes its end on a signal', async () => {
    const { start, run, make } = scene();
    const queue = make(RecordFifo, TEXT);
    const reader = queue.reader();
    const write = start('write q --end');
    write.child.stdin.end('four\n'.repeat(9));
    await until(() => queue.isFull);
    await run('write q', 5);
    write.child.kill('SIGTERM');
    assert.match((await exits(write, 143)).stderr, /SIGTERM \(8 lines stored\)/);
    assert.equal(takeAll(reader).length, 8);
    await assert.rejects(reader.receive({ timeout: 50 }), { code: 'ERR_KFIFO_TIMEOUT' });
  });

  it("reads on after a writer's death", async () => {
    const { start, run, make } = scene();
    const queue = make(RecordFifo, TEXT);
    const [read, doomed] = [start('read q'), start('write q')];
    doomed.child.stdin.write('before\n');
    await until(() => read.output.stdout === 'before\n');
    doomed.child.kill('SIGKILL');
    await until(() => read.output.stderr.includes('the last writer died'));
    briefly(queue.writer(), (writer) => writer.put('after') && writer.end());
    assert.equal((await exits(read, 0)).stdout, 'before\nafter\n');
    await run('write q', 6, 'late\n');
  });

  it('writes to an ended stream with --reopen, as its refusal advises', async () => {
    const { run, make } = scene();
    const queue = make(RecordFifo, TEXT);
    await run('write q --reopen --end', 0, 'first\n');
    assert.match((await run('write q', 6, 'refused\n')).stderr, /--reopen/);
    await run('write q --reopen', 0, 'second\n');
    assert.equal(queue.stats().ended, false);
    assert.deepEqual(takeAll(queue.reader()), ['first', 'second']);
  });

  it('creates a broadcast, whose history every reader gets unless it starts from now', async () => {
    const { run, start, directory } = scene();
    await run('write q --create --broadcast --codec utf8 --capacity 64', 0, 'old\n');
    const queue = closedAfterTest(Broadcast.open('q', { directory }));
    const reads = ['read q', 'read q --from oldest'].map(start);
    assert.equal((await run('read q --no-follow')).stdout, 'old\n');
    await until(() => queue.stats().readers === 2 && reads[1].output.stdout === 'old\n');
    const writer = queue.writer();
    await until(() => (writer.put('new'), reads[0].output.stdout !== ''));
    writer.end();
    const outputs = await Promise.all(reads.map(async (read) => (await exits(read, 0)).stdout));
    assert.match(outputs[0], /^(new\n)+$/);
    assert.match(outputs[1], /^old\n(new\n)+$/);
  });

  it('refuses --broadcast and --from where they mean nothing', async () => {
    const { run, make, directory } = scene();
    make(RecordFifo, TEXT);
    make(Broadcast, TEXT, 'topic');
    assert.match((await run('read q --from oldest', 2)).stderr, /is for a Broadcast/);
    assert.match((await run('read topic --from then', 2)).stderr, /now or oldest/);
    await run('write new --create --broadcast --type int32 --capacity 4', 2);
    assert.equal(readdirSync(directory).includes('new.kfifo'), false);
  });

  needing('POSIX', it)('says how many messages of a broadcast it has missed', async () => {
    const { start, make } = scene();
    const queue = make(Broadcast, { ...TEXT, overflow: 'drop-oldest' });
    briefly(queue.writer(), (writer) => writer.put('first'));
    const read = start('read q --from oldest');
    await until(() => read.output.stdout === 'first\n');
    const lines = range(200).map((number) => `${number}`.padStart(4));
    read.child.kill('SIGSTOP');
    briefly(queue.writer(), (writer) => writer.putMany(lines) && writer.end());
    read.child.kill('SIGCONT');
    const { stdout, stderr } = await exits(read, 0);
    const gaps = [...stderr.matchAll(/missed (\d+) message/g)].map(([, count]) => Number(count));
    assert.ok(gaps.length > 0 && stdout.endsWith(`${lines.slice(-8).join('\n')}\n`));
    assert.equal(
      gaps.reduce((sum, gap) => sum + gap, stdout.split('\n').length - 2),
      200,
    );
  });

  /** The line of `stat` and the `holdUp` of its JSON, which must agree. */
  async function heldUp(run) {
    const [text, json] = await Promise.all([run('stat q'), run('stat q --json')]);
    const { holdUp } = JSON.parse(json.stdout);
    assert.equal(/^held up +(.*)$/m.exec(text.stdout)?.[1], holdUp?.message);
    return holdUp && [holdUp.cause, ...holdUp.ends.map(({ label }) => label)];
  }
  const withRoster = expectsRoster
    ? it
    : (title) => globalThis.it.skip(`${title} (needs a roster)`);

  withRoster('lists the ends, escaped, and says that there is no reader', async () => {
    const { run, make } = scene();
    const queue = make(RecordFifo, TEXT);
    queue.writer({ label: 'a\x1b[J' }).put('x');
    const { stdout } = await run('stat q');
    assert.ok(stdout.includes(`pid ${process.pid}, label 'a\\u001b[J'\n`), stdout);
    assert.match(stdout, /^held up +no reader, with 5 bytes waiting$/m);
    queue.reader();
    const { ends, holdUp } = JSON.parse((await run('stat q --json')).stdout);
    assert.deepEqual([ends, holdUp], [queue.ends(), null]);
  });

  withRoster(
    'names a reader that is being lapped, whether or not the last write dropped',
    async () => {
      const { run, make } = scene();
      const topic = make(Broadcast, {
        capacity: 4096,
        codec: 'utf8',
        overflow: { dropOldestAfter: 0 },
      });
      topic.reader({ label: 'stopped' });
      const writer = topic.writer();
      while (topic.stats().dropped === 0) writer.put('x');
      writer.put('x');
      assert.deepEqual(await heldUp(run), ['slow-reader', 'stopped']);
      assert.match((await run('stat q')).stdout, /'stopped'; after 0 ms, writers drop and go on$/m);
    },
  );

  withRoster('names the slowest reader once a write is refused', async () => {
    const { run, make } = scene();
    const topic = make(Broadcast, TEXT);
    const [quick] = ['quick', 'slow'].map((label) => topic.reader({ label }));
    const writer = topic.writer();
    writer.put('x'.repeat(20));
    quick.get();
    assert.equal(JSON.parse((await run('stat q --json')).stdout).holdUp, null);
    assert.equal(writer.put('x'.repeat(50)), false);
    assert.deepEqual(await heldUp(run), ['slow-reader', 'slow']);
  });

  withRoster('names the holder of a lock, unless it gets on with its work', async () => {
    const { run, make, directory } = scene();
    const queue = make(Fifo, { capacity: 1 << 16, writers: 'many' });
    queue.reader();
    const [, writer] = ['idle', 'holder'].map((label) => queue.writer({ label }));
    writer.reserve(1);
    assert.deepEqual(await heldUp(run), ['lock', 'holder']);
    // In this process, so that the holder moves between two looks however busy the machine is.
    const looking = holdUpOf(closedAfterTest(openCore('q', { directory })));
    await nextTurn();
    writer.commit(1);
    writer.reserve(1);
    assert.equal(await looking, undefined);
  });

  withRoster('shows a queue as full when every slot is leased, and by whom', async () => {
    const { run, make } = scene();
    const jobs = make(SlotQueue, JOBS);
    const [a, , b] = ['a', 'idle', 'b'].map((label) => jobs.reader({ label }));
    jobs.writer().putMany(['1', '2', '3', '4']);
    for (const worker of [a, a, a, b]) worker.leaseSync();
    assert.match((await run('ls')).stdout, /\[#{10}\] 100%/);
    assert.deepEqual(await heldUp(run), ['leases', 'a', 'b']);
  });

  it("shows each reader's lag and leases", async () => {
    const { run, make } = scene();
    const [topic, jobs] = [make(Broadcast, TEXT), make(SlotQueue, JOBS, 'jobs')];
    const [listeners, workers] = [topic, jobs].map((queue) => [queue.reader(), queue.reader()]);
    for (const queue of [topic, jobs]) queue.writer().putMany(['a', 'b', 'c']);
    listeners[1].skip(2);
    for (const worker of [workers[0], workers[0]]) worker.leaseSync();
    assert.match((await run('stat q')).stdout, /^lags +3 messages, 1 message$/m);
    assert.match((await run('stat jobs')).stdout, /^leases +2 leases, 0 leases$/m);
    const listed = JSON.parse((await run('ls --json')).stdout);
    assert.deepEqual(
      listed.map(({ kind, length, lags, leases }) => [kind, length, lags, leases]),
      [
        ['SlotQueue', 1, undefined, [2, 0]],
        ['Broadcast', 15, [3, 1], undefined],
      ],
    );
  });

  it('acknowledges a job only once it has written it', async () => {
    const { run, make } = scene();
    const queue = make(SlotQueue, JOBS);
    queue.writer().putMany(['done', 'a\nb', 'rest']);
    const { stdout, stderr } = await run('read q', 4);
    assert.equal(stdout, 'done\n');
    assert.match(stderr, /It stays in the queue/);
    const { value, deliveries } = queue.reader().leaseSync({ timeout: 0 });
    assert.deepEqual([value, deliveries, queue.length], ['a\nb', 2, 1]);
  });

  it('removes orphans, sparing unread data unless forced', async () => {
    const { run, make, directory } = scene();
    const left = () =>
      readdirSync(directory)
        .filter((file) => file.endsWith('.kfifo'))
        .map((file) => file.replace('.kfifo', ''));
    make(RecordFifo, TEXT, 'empty');
    make(RecordFifo, TEXT, 'live').reader();
    make(BlockPool, { blocks: 2, blockSize: 8 }, 'pool');
    briefly(make(RecordFifo, TEXT, 'unread').writer(), (writer) => writer.put('a'));
    assert.match((await run('rm --orphans')).stderr, /kept 'unread'/);
    assert.deepEqual(left().sort(), ['live', 'pool', 'unread']);
    assert.equal((await run('rm --orphans --force')).stdout, 'removed unread\n');
    await run('rm missing pool', 3);
    assert.deepEqual(left(), ['live']);
  });
});
