import assert from 'node:assert/strict';
import { readFileSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { BlockPool, Broadcast, Fifo, RecordFifo, SlotQueue, fixedBytes, struct } from 'kfifo';
import { closedAfterTest, fileOf, freshName } from '../support/cleanup.mjs';
import { offsets, poke, startCountersAt } from '../support/counters.mjs';
import { needing } from '../support/needs.mjs';
import { launch, until } from '../support/programs.mjs';
import { sideBySide } from '../support/side-by-side.mjs';
import { range } from '../support/subjects.mjs';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const TEXT = { capacity: 64, codec: 'utf8' };
const SLOTS = { slots: 4, slotSize: 8, codec: 'utf8' };
const DROPS = { overflow: 'drop-oldest' };

const make = (Queue, options) => closedAfterTest(Queue.create({ ...options, ...freshName() }));

const start = ({ handle }, verb, ...options) =>
  launch(process.execPath, [MAIN, verb, handle.name, '-d', handle.directory, ...options]);

const linesOf = (stdout) => Buffer.from(stdout, 'latin1').toString().split('\n').slice(0, -1);

/** The lines of a peek at a queue at rest, which must leave every byte as it was. */
async function peek(queue, ...options) {
  const before = readFileSync(fileOf(queue.handle));
  const { code, stdout, stderr } = await start(queue, 'peek', ...options).done;
  assert.deepEqual({ code, stderr }, { code: 0, stderr: '' });
  assert.ok(readFileSync(fileOf(queue.handle)).equals(before));
  return linesOf(stdout);
}

function holding(Queue, options, values) {
  const queue = make(Queue, options);
  const writer = queue.writer();
  for (const value of values) assert.ok(writer.put(value));
  writer.close();
  return queue;
}

/** A queue with the codec `codec`, which holds these bytes. */
function holdingRaw(codec, messages) {
  const queue = make(RecordFifo, { capacity: 256, codec });
  const { name, directory } = queue.handle;
  const writer = closedAfterTest(RecordFifo.open(name, { directory, codec: 'bytes' })).writer();
  for (const message of messages) writer.put(Buffer.from(message, 'latin1'));
  return queue;
}

/** Follows a queue that holds the message 'first', and runs `meanwhile` with peek stopped. */
async function whileStopped(queue, meanwhile) {
  const program = start(queue, 'peek', '--follow');
  await until(() => program.output.stdout === 'first\n');
  program.child.kill('SIGSTOP');
  const state = () => readFileSync(`/proc/${program.child.pid}/stat`, 'utf8');
  await until(() => /\) T /.test(state()));
  await meanwhile();
  program.child.kill('SIGCONT');
  const { code, stdout, stderr } = await program.done;
  assert.equal(code, 0, stderr);
  return { lines: linesOf(stdout).slice(1), stderr };
}

describe('kfifo peek', () => {
  const it = sideBySide();

  it('shows what waits in a record ring, across the wrap of its counters', async () => {
    for (const options of [{ lengthBytes: 1 }, { lengthBytes: 2, ...DROPS }, { readers: 'many' }]) {
      const queue = make(RecordFifo, { ...TEXT, ...options });
      if (!options.overflow) startCountersAt(queue, 2 ** 32 - 12);
      const writer = queue.writer();
      writer.putMany(['taken', 'one', '', 'é\n\x1b[2J']);
      queue.reader().get();
      writer.reserve(4)[0].fill(65);
      assert.deepEqual(await peek(queue), ['one', '', 'é\\u000a\\u001b[2J']);
    }
  });

  it('shows numbers and structs, up to --count', async () => {
    const numbers = holding(Fifo, { capacity: 4, type: 'float64', ...DROPS }, [1, -0, NaN, 2.5, 7]);
    assert.deepEqual(await peek(numbers, '--count', '3'), ['-0', 'NaN', '2.5']);
    const type = struct({ id: 'biguint64', at: struct({ x: 'int8' }), tag: fixedBytes(2) });
    const value = { id: 2n ** 60n, at: { x: -1 }, tag: Uint8Array.of(65, 0) };
    assert.deepEqual(await peek(holding(Fifo, { capacity: 2, type }, [value])), [
      '{"id":1152921504606846976,"at":{"x":-1},"tag":"A\\x00"}',
    ]);
  });

  it("shows a broadcast's history, and none from before a reset", async () => {
    const queue = holding(Broadcast, TEXT, ['old']);
    queue.reset();
    queue.writer().putMany(['a', 'b']);
    assert.deepEqual(await peek(queue), ['a', 'b']);
  });

  it('shows messages that are longer than its buffer, and more than fit into it', async () => {
    const texts = [...range(3000).map((n) => `${n}`.padEnd(40)), 'x'.repeat(70_000), 'last'];
    const ring = { capacity: 1 << 18, codec: 'utf8' };
    for (const Queue of [RecordFifo, Broadcast])
      assert.deepEqual(await peek(holding(Queue, ring, texts)), texts);
    const few = texts.slice(-3);
    assert.deepEqual(await peek(holding(SlotQueue, { ...SLOTS, slotSize: 70_000 }, few)), few);
  });

  it('shows the jobs that were given back first, and none that is leased', async () => {
    const queue = holding(SlotQueue, { ...SLOTS, redeliver: true }, ['done', 'a', 'b', 'held']);
    const reader = queue.reader();
    reader.leaseSync().ack();
    queue.writer().put('c');
    const [a, b, held, c] = range(4).map(() => reader.leaseSync());
    for (const lease of [c, b, a]) lease.nack();
    assert.deepEqual(await peek(queue), ['a', 'b', 'c']);

    const program = start(queue, 'peek', '--follow', '--count', '4');
    await until(() => program.output.stdout === 'a\nb\nc\n');
    reader.leaseSync().nack();
    held.nack();
    assert.equal((await program.done).stdout, 'a\nb\nc\nheld\n');
  });

  it("shows a dead reader's job", async () => {
    const queue = holding(SlotQueue, { ...SLOTS, redeliver: true }, ['a', 'b']);
    const kfifo = JSON.stringify(import.meta.resolve('kfifo'));
    const code = `const { SlotQueue } = await import(${kfifo});
      SlotQueue.open(${JSON.stringify(queue.handle)}).reader().leaseSync();
      process.kill(process.pid, 'SIGKILL');`;
    const { stderr } = await launch(process.execPath, ['--input-type=module', '-e', code]).done;
    assert.equal(stderr, '');
    assert.deepEqual(await peek(queue), ['a', 'b']);
  });

  it('decodes each codec, and goes on after what it cannot decode', async () => {
    const cycle = { map: new Map([[1n, 'a\nb']]) };
    cycle.self = cycle;
    const doubled = Array.from({ length: 40 }).reduce((half) => [half, half], 1);
    const [line] = await peek(holding(RecordFifo, { capacity: 1024, codec: 'v8' }, [doubled]));
    assert.match(line, /too large to show/);
    assert.deepEqual(await peek(holding(RecordFifo, { capacity: 64, codec: 'v8' }, [cycle])), [
      "<ref *1> { map: Map(1) { 1n => 'a\\nb' }, self: [Circular *1] }",
    ]);
    assert.deepEqual(await peek(holdingRaw('bytes', ['a"\\\n\xff'])), ['"a\\"\\\\\\x0a\\xff"']);
    assert.deepEqual(await peek(holdingRaw('json', ['{', '\xff', '[1,\n\t2]'])), [
      '<undecodable: it is not one JSON value> "{"',
      '<undecodable: it is not valid UTF-8> "\\xff"',
      '[1,  2]',
    ]);
    const [bad, good] = await peek(holdingRaw('cbor', ['\x82\x01', '\x82\x01\xf7']));
    assert.match(bad, /^<undecodable: .*> "\\x82\\x01"$/);
    assert.equal(good, '[1,{"$cbor":"undefined"}]');
  });

  it('refuses a BlockPool, and a record that runs past the data', async () => {
    const pool = await start(make(BlockPool, { blocks: 1, blockSize: 8 }), 'peek').done;
    assert.deepEqual([pool.code, /is a BlockPool/.test(pool.stderr)], [8, true]);
    const queue = holding(RecordFifo, TEXT, ['whole', 'cut']);
    poke(queue.handle, offsets.in, 15);
    const { code, stdout } = await start(queue, 'peek').done;
    assert.deepEqual([code, stdout], [8, 'whole\n']);
  });

  for (const [Queue, options, missed] of [
    [RecordFifo, TEXT, '800 bytes of messages'],
    [SlotQueue, SLOTS, '100 messages'],
    [Broadcast, { ...TEXT, capacity: 16 }, '99 messages'],
  ]) {
    needing('Linux', it)(`holds up no ${Queue.name}, and counts what it missed`, async () => {
      const queue = make(Queue, options);
      const [writer, reader] = [queue.writer(), queue.reader()];
      writer.put('first');
      const { lines, stderr } = await whileStopped(queue, () => {
        assert.equal(queue.stats().readers, 1);
        for (const text of [...Array(100).fill('gone'), 'last']) {
          reader.get();
          assert.ok(writer.put(text));
        }
        writer.end();
      });
      assert.deepEqual(lines, Queue === Broadcast ? ['gone', 'last'] : ['last']);
      assert.match(stderr, new RegExp(`^kfifo: missed ${missed},[^\n]*\n$`));
    });
  }

  it('shortens a frame at a terminal, and not in a pipe', async () => {
    const frame = 'x'.repeat(65537);
    const queue = holding(SlotQueue, { ...SLOTS, slotSize: frame.length }, [frame, 'short']);
    assert.deepEqual(await peek(queue), [frame, 'short']);
    const { name, directory } = queue.handle;
    const asTerminal = '--import=data:text/javascript,process.stdout.isTTY=true';
    const { done } = launch(process.execPath, [asTerminal, MAIN, 'peek', name, '-d', directory]);
    const shortened = `<65537 bytes, too long to show> "${frame.slice(0, 64)}"...`;
    assert.deepEqual(linesOf((await done).stdout), [shortened, 'short']);
  });

  needing('Linux', it)('does not start inside a record after the counters came round', async () => {
    const queue = holding(RecordFifo, { ...TEXT, lengthBytes: 1 }, ['first']);
    const { lines, stderr } = await whileStopped(queue, async () => {
      // Where peek has come to, 6, now lies the byte that looks like a length.
      const writer = startCountersAt(queue, 2 ** 32 + 2).writer();
      writer.put('abc\x01d');
      writer.end();
      const since = performance.now();
      await until(() => performance.now() - since > 30);
    });
    assert.deepEqual(lines, ['abc\\u0001d']);
    assert.match(stderr, /missed an unknown amount/);
  });

  needing('POSIX', it)('stops following a queue that is removed and has no writer', async () => {
    const queue = holding(RecordFifo, TEXT, ['first']);
    const program = start(queue, 'peek', '--follow');
    await until(() => program.output.stdout === 'first\n');
    rmSync(fileOf(queue.handle));
    const { code, stderr } = await program.done;
    assert.deepEqual([code, /was removed or replaced/.test(stderr)], [8, true]);
  });

  it('is what read points to where reading does harm', async () => {
    async function warningOf(queue) {
      const { code, stdout, stderr } = await start(queue, 'read', '--no-follow').done;
      assert.deepEqual([code, stdout], [0, 'a\n']);
      return stderr;
    }
    assert.match(await warningOf(holding(Broadcast, TEXT, ['a'])), /holds up.*kfifo peek/);
    assert.equal(await warningOf(holding(Broadcast, { ...TEXT, ...DROPS }, ['a'])), '');
    const jobs = holding(SlotQueue, SLOTS, ['a']);
    jobs.reader();
    assert.match(await warningOf(jobs), /away from 1 other reader;.*kfifo peek/);
  });
});
