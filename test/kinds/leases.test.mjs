import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { Fifo, SlotQueue } from 'kfifo';
import * as pure from 'kfifo/pure';
import { closedAfterTest, freshName } from '../support/cleanup.mjs';
import { poke } from '../support/counters.mjs';
import { nextOfEach } from '../support/crowds.mjs';
import { inTime, isPending } from '../support/deadlines.mjs';
import { rejectsAborted, rejectsCode, throwsCode } from '../support/errors.mjs';
import { expectWake } from '../support/events.mjs';
import { needing } from '../support/needs.mjs';
import { asyncReadings, readings } from '../support/outcomes.mjs';
import { startPeer } from '../support/peers.mjs';
import { until } from '../support/programs.mjs';
import { randomFrom, seed } from '../support/random.mjs';
import { sideBySide } from '../support/side-by-side.mjs';
import { range, takeAll, withEnds } from '../support/subjects.mjs';

const JOBS = { slots: 4, slotSize: 16, codec: 'json', redeliver: true };
const atOnce = { timeout: 0 };
/** Byte offsets, in a queue with a short format text. */
const [TAIL, HEAD, CELLS] = [256, 384, 2048 + 128 + 256 * 64];

const create = (options) => closedAfterTest(SlotQueue.create({ ...JOBS, ...options }));

/** A queue and its ends, with the jobs 0 to `count` - 1. */
function filled(count, options) {
  const ends = withEnds(create(options));
  assert.equal(ends.writer.putMany(range(count)), count);
  return ends;
}

const leaseMany = (reader, count) => range(count).map(() => reader.leaseSync(atOnce));
const factsOf = ({ value, deliveries }) => [value, deliveries];
const countsOf = (queue) => [queue.length, queue.stats().leased];

const start = (where, { handle }, job) =>
  startPeer(where, { engine: 'kfifo', kind: 'SlotQueue', handle, ...job });

describe('a lease', () => {
  it('keeps its slot until the ack, and holds up no other reader', async () => {
    const { queue, writer, reader } = filled(4);
    const held = [await reader.lease(), reader.leaseSync()];
    assert.deepEqual(held.map(factsOf), [
      [0, 1],
      [1, 1],
    ]);
    assert.deepEqual([queue.redeliver, countsOf(queue), queue.available], [true, [2, 2], 0]);
    assert.deepEqual([queue.isFull, writer.put(4)], [true, false]);
    const other = queue.reader();
    assert.deepEqual(takeAll(other), [2, 3]);
    for (const lap of range(5)) {
      assert.equal(writer.putMany(range(3, lap)), 2);
      assert.deepEqual(takeAll(other), range(2, lap));
    }
    const sent = writer.sendMany(range(3));
    assert.equal(await isPending(sent), true);
    await expectWake(queue, 'room', () => held[1].ack());
    await sent;
    assert.deepEqual([takeAll(other), countsOf(queue)], [range(3), [0, 1]]);
  });

  it('is given back on a full queue, and comes first, the oldest ahead', () => {
    const { queue, reader } = filled(4);
    for (const deliveries of [1, 2, 3]) {
      const held = leaseMany(reader, 3);
      assert.deepEqual(
        held.map(factsOf),
        range(3).map((job) => [job, deliveries]),
      );
      for (const index of [1, 2, 0]) held[index].nack();
      assert.deepEqual(countsOf(queue), [4, 0]);
    }
    assert.deepEqual(takeAll(reader), range(4));
  });

  const returns = {
    nack: (reader, lease) => lease.nack(),
    'Symbol.dispose': (reader, lease) => lease[Symbol.dispose](),
    close: (reader) => reader.close(),
    abort: (reader) => reader.abort(),
  };

  for (const [verb, giveBack] of Object.entries(returns)) {
    it(`goes to a waiting reader at ${verb}, also after the end of the stream`, async () => {
      const { queue, writer, reader } = filled(1);
      const lease = reader.leaseSync();
      writer.end();
      const waiting = queue.reader().lease(inTime);
      assert.equal(await isPending(waiting), true);
      await expectWake(queue, 'data', () => giveBack(reader, lease));
      assert.deepEqual(factsOf(await waiting), [0, 2]);
    });
  }

  it('keeps every kind of read from ending, until the last ack', async () => {
    async function lease(reader, got) {
      for (let job; (job = await reader.lease()); job.ack()) got.push(job.value);
    }
    for (const [verb, read] of Object.entries({ ...asyncReadings, lease })) {
      const { queue, writer, reader } = filled(3);
      const [held, got] = [leaseMany(reader, 2), []];
      writer.end();
      const done = read(queue.reader(), got);
      held[0].ack();
      assert.equal(await isPending(done), true, verb);
      await expectWake(queue, 'data', () => held[1].ack());
      await done;
      assert.deepEqual([got, reader.leaseSync()], [[2], undefined], verb);
    }
  });

  it('leaves a drained queue empty, and not ended', () => {
    const { writer, reader } = filled(1);
    const lease = reader.leaseSync();
    writer.end();
    assert.deepEqual(reader.poll(), { status: 'empty' });
    throwsCode('TIMEOUT', () => reader.leaseSync(atOnce));
    lease.ack();
    assert.deepEqual(reader.poll(), { status: 'ended' });
  });

  it('holds back a flush until its ack, unless the job came after the flush', async () => {
    const { writer, reader } = filled(2);
    const flushed = writer.flush(inTime);
    writer.put(2);
    const [first, second] = leaseMany(reader, 3);
    second.ack();
    first.nack();
    assert.equal(await isPending(flushed), true);
    const again = reader.leaseSync();
    assert.equal(await isPending(flushed), true);
    again.ack();
    await flushed;
    throwsCode('TIMEOUT', () => writer.flushSync(atOnce));
  });

  it('is not left by any other read', async () => {
    for (const [verb, read] of Object.entries(readings)) {
      const { queue, writer, reader } = filled(2);
      const got = [];
      reader.leaseSync().nack();
      writer.end();
      await read(reader, got);
      reader.abort();
      assert.deepEqual([got, countsOf(queue), queue.available], [[0, 1], [0, 0], 4], verb);
    }
  });

  it('is waited for in turn, and a wait that is withdrawn takes none', async () => {
    const { queue, writer, reader } = filled(0);
    const controller = new AbortController();
    const aborted = rejectsAborted(reader.lease({ signal: controller.signal }));
    const waits = [reader.lease(), reader.receive(), reader.lease()];
    await rejectsCode('TIMEOUT', reader.lease({ timeout: 1 }));
    controller.abort();
    writer.putMany(range(4));
    const [first, second, third] = await Promise.all([...waits, aborted]);
    assert.deepEqual([first.value, second, third.value, countsOf(queue)], [0, 1, 2, [1, 2]]);
  });

  it('has a value of its own, of any size and codec', () => {
    for (const [codec, make] of Object.entries({
      bytes: (size, fill) => new Uint8Array(size).fill(fill),
      buffer: (size, fill) => Buffer.alloc(size, fill),
      utf8: (size, fill) => `${fill}`.repeat(size),
      v8: (size, fill) => new Set([`${fill}`.repeat(size)]),
    })) {
      const { writer, reader } = withEnds(create({ slots: 1, slotSize: 70_100, codec }));
      for (const size of [0, 5, 70_000]) {
        writer.put(make(size, 1));
        const lease = reader.leaseSync();
        lease.ack();
        writer.put(make(size, 2));
        assert.deepEqual([lease.value, reader.get()], [make(size, 1), make(size, 2)], codec);
        assert.equal(lease.deliveries, 1);
      }
    }
  });

  it('is not given for a message that cannot be decoded, which never comes back', async () => {
    const { queue, reader } = filled(0);
    const raw = closedAfterTest(SlotQueue.open(queue.handle, { codec: 'bytes' })).writer();
    raw.putMany([Buffer.from('{'), Buffer.of(255), Buffer.from('7')]);
    throwsCode('CODEC', () => reader.leaseSync());
    await rejectsCode('CODEC', reader.lease());
    reader.close();
    assert.deepEqual([takeAll(queue.reader()), queue.available], [[7], 4]);
  });

  for (const [verb, left] of [
    ['ack', [1]],
    ['nack', [0, 1]],
    [Symbol.dispose, [0, 1]],
  ]) {
    it(`is over after ${String(verb)}, and cannot touch its slot's next lease`, () => {
      const { queue, writer, reader } = filled(1, { slots: 1 });
      const lease = reader.leaseSync();
      lease[verb]();
      writer.put(1);
      assert.equal(reader.leaseSync().value, left[0]);
      const before = queue.handle.memory.slice();
      throwsCode('INVALID_ARGUMENT', () => lease.ack());
      throwsCode('INVALID_ARGUMENT', () => lease.nack());
      lease[Symbol.dispose]();
      assert.deepEqual(queue.handle.memory, before);
    });
  }

  it('is over once its reader or its queue object is closed', () => {
    for (const leave of [
      (reader) => reader.close(),
      (reader) => reader.abort(),
      (_, it) => it.close(),
    ]) {
      const { queue } = filled(1);
      const theirs = closedAfterTest(SlotQueue.open(queue.handle));
      const reader = theirs.reader();
      const lease = reader.leaseSync();
      leave(reader, theirs);
      const next = queue.reader().leaseSync(atOnce);
      throwsCode('CLOSED', () => lease.ack());
      throwsCode('CLOSED', () => lease.nack());
      throwsCode('CLOSED', () => reader.leaseSync());
      lease[Symbol.dispose]();
      assert.deepEqual(
        [factsOf(next), countsOf(queue)],
        [
          [0, 2],
          [0, 1],
        ],
      );
    }
  });

  it('is void after reset(), which frees its slot', () => {
    const { queue, writer, reader } = filled(3);
    const [kept, returned] = leaseMany(reader, 2);
    returned.nack();
    queue.reset();
    assert.deepEqual([countsOf(queue), writer.putMany(range(5, 10))], [[0, 0], 4]);
    const held = leaseMany(reader, 4);
    throwsCode('INVALID_ARGUMENT', () => kept.ack());
    kept[Symbol.dispose]();
    assert.deepEqual(
      held.map(factsOf),
      range(4, 10).map((job) => [job, 1]),
    );
    assert.deepEqual(countsOf(queue), [0, 4]);
  });

  it('outlasts clear(), which discards the jobs that were given back', () => {
    const { queue, reader } = filled(4);
    const [kept, returned] = leaseMany(reader, 2);
    returned.nack();
    reader.clear();
    assert.deepEqual(countsOf(queue), [0, 1]);
    kept.nack();
    assert.deepEqual(takeAll(reader), [0]);
  });
});

describe('a SlotQueue with redeliver', () => {
  it('refuses bad options and waits', async () => {
    const overflows = ['drop-oldest', { dropOldestAfter: 5 }].map((overflow) => ({ overflow }));
    const flags = [1, 'yes', null].map((redeliver) => ({ redeliver }));
    for (const bad of [...overflows, ...flags, { spareSlots: 1 }]) {
      throwsCode('INVALID_ARGUMENT', () => create(bad), inspect(bad));
    }
    const { queue, reader } = filled(1, { overflow: 'reject' });
    await rejectsCode('INVALID_ARGUMENT', reader.lease({ timeout: -1 }));
    throwsCode('INVALID_ARGUMENT', () => reader.leaseSync({ signal: AbortSignal.abort() }));
    assert.deepEqual(countsOf(queue), [1, 0]);
  });

  it('is the only one that leases', async () => {
    const { queue, reader } = filled(1, { redeliver: false });
    throwsCode('UNSUPPORTED', () => reader.leaseSync());
    await rejectsCode('UNSUPPORTED', reader.lease());
    assert.deepEqual([queue.redeliver, 'leased' in queue.stats(), reader.get()], [false, false, 0]);
  });

  it('is told from a plain one by openOrCreate, and is not for kfifo/pure', () => {
    for (const redeliver of [true, false]) {
      const options = { ...JOBS, ...freshName(), redeliver };
      assert.equal(closedAfterTest(SlotQueue.open(create(options).handle)).redeliver, redeliver);
      throwsCode('MISMATCH', () => SlotQueue.openOrCreate({ ...options, redeliver: !redeliver }));
    }
    throwsCode('MISMATCH', () => pure.RecordFifo.open(create().handle.memory));
  });

  it('costs at most 16 bytes more for each slot', () => {
    for (const slots of [1, 1000, 1 << 20]) {
      const sizes = { slots, slotSize: 8 };
      const plain = SlotQueue.bytesNeeded({ ...sizes, spareSlots: 1 });
      assert.ok(SlotQueue.bytesNeeded({ ...sizes, redeliver: true }) - plain <= 16 * slots);
    }
  });

  it('reports a cell that names no block as corrupt', () => {
    const { queue, reader } = filled(1);
    poke(queue.handle, CELLS, 5);
    throwsCode('CORRUPT', () => reader.leaseSync(atOnce));
  });
});

/** Makes a new queue look as if `position` jobs had passed, and each slot had as many leases. */
function startAt({ handle, capacity }, position) {
  for (const counter of [TAIL, HEAD]) poke(handle, counter, position);
  for (const index of range(capacity)) {
    const lap = Math.floor(position / capacity) + Number(index < position % capacity);
    poke(handle, CELLS + 8 * index + 4, 2 * lap);
    poke(handle, handle.memory.length - 16 * index - 12, position);
  }
}

describe(`a SlotQueue with redeliver against lists (seed ${seed})`, () => {
  /** Jobs are numbered as they are written, so the next to be delivered is the lowest that waits. */
  function play(slots, position, random) {
    const queue = create({ slots });
    startAt(queue, position);
    const [writer, readers] = [queue.writer(), range(3).map(() => queue.reader())];
    const [waiting, held, deliveries] = [[], [], []];
    const next = (count) => waiting.sort((a, b) => a - b).splice(0, count);
    const settle = (verb) => () => {
      const [{ lease } = {}] = held.splice(random(held.length), 1);
      lease?.[verb]();
      if (lease && verb !== 'ack') waiting.push(lease.value);
    };
    const verbs = {
      put(reader, count = 1 + random(3)) {
        const fitting = Math.min(count, slots - waiting.length - held.length);
        assert.equal(writer.putMany(range(count, deliveries.length)), fitting);
        range(fitting).forEach(() => waiting.push(deliveries.push(0) - 1));
      },
      lease(reader, [job] = next(1)) {
        if (job === undefined) return throwsCode('TIMEOUT', () => reader.leaseSync(atOnce));
        const lease = reader.leaseSync(atOnce);
        assert.deepEqual(factsOf(lease), [job, ++deliveries[job]]);
        held.push({ reader, lease });
      },
      ack: settle('ack'),
      nack: settle('nack'),
      dispose: settle(Symbol.dispose),
      get: (reader) => assert.equal(reader.get(), next(1)[0]),
      skip: (reader) => assert.equal(reader.skip(2), next(2).length),
      flush() {
        if (waiting.length + held.length === 0) writer.flushSync(atOnce);
        else throwsCode('TIMEOUT', () => writer.flushSync(atOnce));
      },
      leave(reader) {
        reader[random(2) ? 'close' : 'abort']();
        readers[readers.indexOf(reader)] = queue.reader();
        for (const each of held.splice(0)) {
          if (each.reader === reader) waiting.push(each.lease.value);
          else held.push(each);
        }
      },
    };
    const names = [...Object.keys(verbs), 'put', 'put', 'lease', 'lease', 'lease', 'ack'];
    for (const step of range(400)) {
      const verb = names[random(names.length)];
      try {
        verbs[verb](readers[random(readers.length)]);
        assert.deepEqual(countsOf(queue), [waiting.length, held.length]);
        assert.equal(queue.available, slots - waiting.length - held.length);
      } catch (cause) {
        throw new Error(`${verb}, step ${step} with ${slots} slots: ${cause.message}`, { cause });
      }
    }
  }

  for (const position of [0, 2 ** 31 - 3, 2 ** 32 - 3]) {
    it(`gives the same answers, with its counters starting at ${position}`, () => {
      const random = randomFrom(seed);
      for (const slots of [1, 2, 3, 8, 21]) play(slots, position, random);
    });
  }
});

describe('workers that lease', () => {
  const together = sideBySide();

  /** A full queue, of which a process holds the jobs 0 and 1 until `open`. */
  async function withHolder() {
    const ends = filled(4, freshName());
    const gate = closedAfterTest(Fifo.create({ capacity: 2, ...freshName() }));
    const peer = start('process', ends.queue, { role: 'holdLeases', count: 2, gate: gate.handle });
    await peer.next();
    assert.deepEqual(
      [takeAll(ends.reader), countsOf(ends.queue)],
      [
        [2, 3],
        [0, 2],
      ],
    );
    const signal = (name) => process.kill(peer.pid, name);
    return { ...ends, peer, signal, open: () => gate.writer().put(1) };
  }

  together(
    'and are killed leave their jobs to one that waits, at the end of the stream',
    async () => {
      const { writer, reader, signal } = await withHolder();
      writer.end();
      const [waits, flushed] = [range(2).map(() => reader.lease(inTime)), writer.flush(inTime)];
      signal('SIGKILL');
      const leases = await Promise.all(waits);
      assert.deepEqual(leases.map(factsOf), [
        [0, 2],
        [1, 2],
      ]);
      for (const lease of leases) lease.ack();
      await flushed;
      assert.equal(await reader.lease(inTime), undefined);
    },
  );

  together('and are killed leave them to a busy one that never waits', async () => {
    const { queue, writer, reader, peer, signal } = await withHolder();
    signal('SIGKILL');
    await peer.exited;
    assert.deepEqual(countsOf(queue), [2, 0]);
    const got = [];
    await until(() => {
      writer.put('new');
      return got.push(reader.get()) && got.includes(1);
    });
    assert.deepEqual(
      got.filter((job) => job !== 'new'),
      [0, 1],
    );
  });

  together('and are killed leave them to a newcomer at once', async () => {
    const { queue, peer, signal } = await withHolder();
    signal('SIGKILL');
    await peer.exited;
    assert.deepEqual(takeAll(queue.reader()), [0, 1]);
  });

  needing('POSIX', together)('and are stopped keep their jobs, and hold up no others', async () => {
    const { queue, writer, reader, peer, signal, open } = await withHolder();
    signal('SIGSTOP');
    await rejectsCode('TIMEOUT', reader.lease({ timeout: 260 }));
    assert.deepEqual([writer.putMany([4, 5, 6]), takeAll(queue.reader())], [2, [4, 5]]);
    writer.end();
    open();
    signal('SIGCONT');
    assert.deepEqual([await reader.lease(inTime), await peer.next()], [undefined, [0, 1]]);
  });

  together('side by side get each delivery once, however they give jobs back', async () => {
    const queue = create({ slots: 8, ...freshName() });
    const workers = ['thread', 'process'].map((where) => start(where, queue, { role: 'work' }));
    await nextOfEach(workers);
    const [writer, jobs] = [queue.writer({ failWhenPeer: 'never' }), range(1500)];
    await writer.sendMany(jobs, inTime);
    writer.end();
    const had = (await nextOfEach(workers)).flat();
    const expected = jobs.flatMap((job) => range(1 + (job % 3), 1).map((nth) => [job, nth]));
    assert.deepEqual(had.map(String).sort(), expected.map(String).sort());
    assert.deepEqual([countsOf(queue), queue.available], [[0, 0], 8]);
  });
});
