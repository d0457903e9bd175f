import assert from 'node:assert/strict';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { devNull } from 'node:os';
import { Script, createContext } from 'node:vm';
import { afterTest, fileOf, freshName } from '../support/cleanup.mjs';
import { scaled } from '../support/deadlines.mjs';
import { throwsCode } from '../support/errors.mjs';
import { randomFrom, seed } from '../support/random.mjs';
import { engines, manySides, range } from '../support/subjects.mjs';

const EPISODES = 24;
const [SHAPE_WORD, FORMAT_LENGTH_WORD, CHECKSUM_WORD, HEADER_BYTES] = [2, 10, 11, 2048];
const [READER_LOCK_WORD, READER_SEATS_WORD] = [160, 384];
const SLOT_CLAIM_BYTES = 256 * 64;
/** All of a broadcast's cursors but the first, which nobody uses here. */
const IDLE_CURSOR_BYTES = 127 * 128;
/** The header's words that change in use: flags, counters, sides, drops, the pool and seats. */
const STATE_WORDS = [
  ...[32, 33, 34, 37, 38, 128, 129, 130, 160, 161, 162, 192, 194, 195, 224, 225, 256, 384],
  ...range(4).flatMap(() => [64, 65, 96, 97]),
];
const AT_OPEN = ['CORRUPT', 'MISMATCH'];
const IN_USE = [
  'CORRUPT',
  'CODEC',
  'ENDED',
  'TIMEOUT',
  'PEER_DIED',
  'END_TAKEN',
  'BUFFER_TOO_SMALL',
];

const bytes = Uint8Array.of(1, 0, 0, 0, 255);
const point = ({ struct }) => struct({ id: 'uint16', x: 'float64' });
const plain = [
  ['Fifo', { capacity: 16, type: 'uint8' }, 7],
  ['Fifo', { capacity: 8, type: 'float64' }, 0.5],
  ['Fifo', { capacity: 4, type: point }, { id: 1, x: 2 }],
  ['RecordFifo', { capacity: 64, lengthBytes: 1 }, bytes],
  ['RecordFifo', { capacity: 64 }, bytes],
  ['RecordFifo', { capacity: 64, lengthBytes: 2, codec: 'json' }, { a: 'é' }],
  ['RecordFifo', { capacity: 128, codec: 'v8' }, [1, 'two']],
];
const nativeOnly = [
  ['Fifo', { capacity: 8, type: 'int32', ...manySides }, -1],
  ['Fifo', { capacity: 8, type: 'int32', overflow: 'drop-oldest' }, -1],
  ['RecordFifo', { capacity: 64, codec: 'utf8', ...manySides }, 'héllo'],
  ['RecordFifo', { capacity: 64, overflow: { dropOldestAfter: 1 } }, bytes],
  ['SlotQueue', { slots: 3, slotSize: 8, spareSlots: 1 }, bytes],
  ['SlotQueue', { slots: 4, slotSize: 8, codec: 'utf8', overflow: 'drop-oldest' }, 'héllo'],
  ['SlotQueue', { slots: 4, slotSize: 8, redeliver: true }, bytes],
  ['Broadcast', { capacity: 64 }, bytes],
  ['Broadcast', { capacity: 64, codec: 'utf8', overflow: 'drop-oldest' }, 'héllo'],
];

function scribble(memory, random, dataBytes) {
  const words = new Uint32Array(memory.buffer, 0, memory.length / 4);
  if (random(3) === 0) return void (memory[memory.length - 1 - random(dataBytes)] = random(256));
  const at = random(4)
    ? STATE_WORDS[random(STATE_WORDS.length)]
    : words.length - 1 - random(dataBytes / 4);
  const near = [words[at], words[64], words[96], 0, 2 ** 31, random(2 ** 32)];
  words[at] = near[random(near.length)] + random(17) - 8;
}

const context = createContext();
const script = new Script('body()');

/** Mocha's timer cannot end a loop that never yields; this one can. */
function watched(body) {
  context.body = body;
  return script.runInContext(context, { timeout: scaled(2000) });
}

/** The codes of the failures met so far. Any failure that is not `allowed` is thrown on. */
class Failures extends Set {
  note(error, allowed = IN_USE) {
    const code = error.name === 'KfifoError' && error.code.replace('ERR_KFIFO_', '');
    if (!allowed.includes(code)) throw error;
    this.add(code);
  }

  during(call, allowed) {
    try {
      return call();
    } catch (error) {
      this.note(error, allowed);
    }
  }
}

function syncCalls({ queue, writer, reader, value, memory, sink, drops }) {
  const now = { timeout: 0 };
  const into = new Uint8Array(16);
  const bounded = (got) => assert.ok((got?.byteLength ?? got?.length ?? 0) <= memory.length);
  const counted = (count) =>
    assert.ok(count === undefined || (count >= 0 && count <= queue.capacity), `${count}`);
  const runsDry = (step) =>
    assert.ok(
      range(2 * queue.capacity + 2).some(() => !step()),
      'no end',
    );
  // Else a wait without a timeout would spin for ever.
  const agree = (ready, verb, refusal) =>
    assert.ok(
      range(32).some(() => (ready(), !refusal.includes(verb()))),
      'ready, yet refused',
    );
  const room = typeof value === 'number' || queue.type ? 1 : 32 >> (queue.slotSize ? 2 : 0);
  return [
    () => writer.put(value),
    () => writer.putMany([value, value]),
    () => writer.sendSync(value, now),
    () => writer.flushSync(now),
    () =>
      agree(
        () => writer.readySync(room, now),
        () => writer.offer(value),
        ['full', 'busy'],
      ),
    () =>
      agree(
        () => reader.readySync(1, now),
        () => reader.poll().status,
        ['empty', 'busy'],
      ),
    () => bounded(reader.get()),
    () => bounded(reader.receiveSync(now)),
    () => reader.readySync(2, now),
    () => counted(reader.skip(3)),
    () => counted(reader.drain(bounded)),
    () => runsDry(() => reader.poll().status === 'ok'),
    () => reader.clear(),
    () => [queue.stats().length, queue.length, queue.available].forEach(counted),
    () => queue.reset(),
    queue.redeliver && (() => bounded(reader.leaseSync(now)?.value)),
    queue.redeliver && (() => reader.leaseSync(now)?.[Symbol.dispose]()),
    reader.peek && (() => bounded(reader.peek())),
    reader.peekLength && (() => counted(reader.peekLength())),
    reader.getMany && (() => counted(reader.getMany(new Array(40)))),
    // The same array again and again is what takes the path that stays in JavaScript.
    reader.getInto && (() => runsDry(() => reader.getInto(into) !== undefined)),
    writer.reserve && (() => writer.commit(Math.min(1, writer.reserve(2).length))),
    reader.acquire && !drops && (() => (reader.acquire().forEach(bounded), reader.release())),
    reader.drainTo && !drops && (() => counted(reader.drainTo(sink))),
  ].filter(Boolean);
}

function asyncCalls({ queue, writer, reader, value }) {
  const soon = { timeout: 1 };
  /** What has no timeout is ended by closing the queue under it. */
  const untilClosed = (promise) => {
    const timer = setTimeout(() => queue.close(), 2);
    return promise.finally(() => clearTimeout(timer));
  };
  const readAll = async (values) => {
    let count = 0;
    for await (const got of values) assert.ok(got !== undefined && count++ <= 2 * queue.capacity);
  };
  return [
    () => Promise.all([writer.send(value, soon), writer.send(value, soon), writer.flush(soon)]),
    () => Promise.all([reader.receive(soon), reader.ready(2, soon), writer.ready(1, soon)]),
    () => untilClosed(readAll(reader)),
    () => untilClosed(readAll(reader.toStream())),
    () => untilClosed(once(writer.toStream().end(queue.type === 'uint8' ? bytes : value), 'close')),
  ];
}

function createInMemory(Queue, options) {
  const memory = new Uint8Array(new SharedArrayBuffer(Queue.bytesNeeded(options)));
  const queue = Queue.create({ ...options, memory });
  afterTest(() => queue.close());
  return { queue, memory };
}

/** Gives a header a true checksum, so that only its sense can give it away. */
function sign(memory) {
  const words = new Uint32Array(memory.buffer);
  const format = memory.subarray(HEADER_BYTES, HEADER_BYTES + words[FORMAT_LENGTH_WORD]);
  words[CHECKSUM_WORD] = [...memory.subarray(4 * SHAPE_WORD, 4 * CHECKSUM_WORD), ...format].reduce(
    (hash, byte) => Math.imul(hash ^ byte, 16777619),
    2166136261,
  );
}

describe(`corrupt memory (seed ${seed})`, () => {
  let failures, random, allocated;

  beforeEach(() => {
    failures = new Failures();
    random = randomFrom(seed);
    allocated = process.memoryUsage().arrayBuffers;
  });

  function checkOutcome() {
    assert.ok(failures.has('CORRUPT'), 'the damage never showed');
    assert.ok(process.memoryUsage().arrayBuffers - allocated < 16 << 20, 'a huge allocation');
  }

  for (const [engine, api] of Object.entries(engines)) {
    for (const [kind, given, value] of engine === 'kfifo' ? [...plain, ...nativeOnly] : plain) {
      const options = given.type === point ? { ...given, type: point(api) } : given;

      it(`${engine}: every call on a ${kind} ${JSON.stringify(given)} survives it`, async () => {
        const sink = openSync(devNull, 'w');
        afterTest(() => closeSync(sink));
        for (let episode = 0; episode < EPISODES; episode++) {
          const { queue, memory } = createInMemory(api[kind], options);
          const ends = { writer: queue.writer(), reader: queue.reader() };
          const scene = { queue, ...ends, value, memory, sink, drops: 'overflow' in options };
          const used = kind === 'Broadcast' ? memory.subarray(0, -IDLE_CURSOR_BYTES) : memory;
          const dataBytes =
            used.length - HEADER_BYTES - 128 - (options.slots ? SLOT_CLAIM_BYTES : 0);
          const [calls, waits] = [syncCalls(scene), asyncCalls(scene)];
          const waiting = watched(() => {
            for (let step = 0; step < 60; step++) {
              if (random(2)) failures.during(calls[0]);
              if (random(8) === 0) scribble(used, random, dataBytes);
              failures.during(calls[random(calls.length)]);
            }
            return waits[episode % waits.length]();
          });
          scribble(used, random, dataBytes);
          await waiting.catch((error) => failures.note(error, [...IN_USE, 'CLOSED']));
          queue.close();
        }
        checkOutcome();
      });
    }

    it(`${engine}: a damaged or forged header is refused, or describes a queue that works`, () => {
      const refusals = engine === 'kfifo' ? AT_OPEN : [...AT_OPEN, 'UNSUPPORTED'];
      const numbers = [0, 1, 2, 3, 4, 5, 8, 12, 64, 2 ** 20, 2 ** 30, 2 ** 31, 2 ** 32 - 1];
      const use = (queue) => {
        const reader = queue.reader();
        reader.get();
        reader.drain(() => {});
        queue.writer().reserve(1);
      };
      for (const [kind, options] of [plain[1], plain[3]]) {
        const { memory } = createInMemory(api[kind], options);
        const intact = memory.slice();
        // Under a true checksum any text names somebody's codec, which `open` would ask for.
        const asked = kind === 'RecordFifo' ? { codec: 'bytes' } : {};
        for (const word of range(CHECKSUM_WORD).concat(HEADER_BYTES / 4)) {
          for (const number of numbers) {
            memory.set(intact);
            const words = new Uint32Array(memory.buffer);
            if (words[word] === number) continue;
            words[word] = number;
            const open = () => failures.during(() => api[kind].open(memory, asked), refusals);
            assert.equal(open(), undefined, `word ${word} = ${number} went unnoticed`);
            sign(memory);
            const queue = open();
            if (queue) failures.during(() => use(queue), [...IN_USE, 'TOO_LARGE']);
            queue?.close();
          }
        }
      }
      checkOutcome();
    });
  }

  it('a lock that is never given back does not hide the end of the stream', () => {
    const { queue, memory } = createInMemory(engines.kfifo.Fifo, { capacity: 4, ...manySides });
    const [reader, words] = [queue.reader(), new Uint32Array(memory.buffer)];
    queue.reader();
    words[READER_LOCK_WORD] = words[READER_SEATS_WORD + 1];
    assert.equal(reader.poll().status, 'busy');
    queue.writer().end();
    assert.equal(reader.readySync(), false);
    assert.equal(reader.poll().status, 'ended');
  });

  it('every call on a BlockPool survives it', () => {
    for (let episode = 0; episode < EPISODES; episode++) {
      const { queue: pool, memory } = createInMemory(engines.kfifo.BlockPool, {
        blocks: 4,
        blockSize: 8,
      });
      for (let step = 0; step < 40; step++) {
        scribble(memory, random, 128);
        const index = failures.during(() => pool.alloc());
        if (index !== undefined) assert.equal(pool.block(index).length, 8);
        failures.during(() => pool.free(random(4)), ['CORRUPT', 'INVALID_ARGUMENT']);
        failures.during(() => assert.ok(pool.available <= 4));
      }
    }
    checkOutcome();
  });

  for (const [kind, options] of [
    plain[1],
    plain[4],
    nativeOnly[4],
    nativeOnly[7],
    ['BlockPool', { blocks: 2, blockSize: 8 }],
  ]) {
    it(`a truncated or foreign file is refused as a ${kind}, and left as it is`, () => {
      const Queue = engines.kfifo[kind];
      const place = freshName();
      Queue.create({ ...options, ...place }).close();
      const whole = readFileSync(fileOf(place));
      for (const [code, content] of [
        ['CORRUPT', whole.subarray(0, -1)],
        ['CORRUPT', whole.subarray(0, HEADER_BYTES)],
        ['MISMATCH', whole.subarray(0, HEADER_BYTES - 1)],
        ['MISMATCH', whole.subarray(0, 0)],
        ['MISMATCH', Buffer.alloc(whole.length)],
        ['MISMATCH', whole.map(() => random(256))],
      ]) {
        writeFileSync(fileOf(place), content);
        throwsCode(code, () => Queue.open(place.name, { directory: place.directory }));
        throwsCode(code, () => Queue.openOrCreate({ ...options, ...place }));
        assert.deepEqual(readFileSync(fileOf(place)), content);
      }
    });
  }
});
