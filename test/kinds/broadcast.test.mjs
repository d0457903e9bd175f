import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { inspect } from 'node:util';
import { Broadcast, Fifo, RecordFifo } from 'kfifo';
import * as pure from 'kfifo/pure';
import { closedAfterTest, fileOf, freshName } from '../support/cleanup.mjs';
import { poke, startBroadcastAt } from '../support/counters.mjs';
import { inTime, isPending } from '../support/deadlines.mjs';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { expectWake } from '../support/events.mjs';
import { kinds } from '../support/kinds.mjs';
import { needing } from '../support/needs.mjs';
import { readings } from '../support/outcomes.mjs';
import { startPeer } from '../support/peers.mjs';
import { bulletin } from '../support/peers/delivery-roles.mjs';
import { until } from '../support/programs.mjs';
import { randomFrom, seed } from '../support/random.mjs';
import { gather, scatter } from '../support/scatter.mjs';
import { sideBySide } from '../support/side-by-side.mjs';
import { range, takeAll } from '../support/subjects.mjs';

const { holding, value } = kinds.Broadcast;
const values = (count, from) => range(count, from).map(value);
const LAPS = { overflow: 'drop-oldest' };
const OLDEST = { from: 'oldest' };
const atOnce = { timeout: 0 };

/** Four sample values fill it, unless `options` say otherwise. */
function topic(options) {
  const queue = closedAfterTest(Broadcast.create({ ...holding(4), ...options }));
  return { queue, writer: queue.writer() };
}

/** A reader whose gaps go into `heard`, as their sizes. */
function listening(queue, heard = []) {
  return { heard, reader: queue.reader({ onMissed: (count) => heard.push(count) }) };
}

function putEach(writer, list) {
  for (const each of list) assert.equal(writer.put(each), true);
}

const start = (where, { handle }, job) =>
  startPeer(where, { engine: 'kfifo', kind: 'Broadcast', handle, ...job });

describe('Broadcast', () => {
  it('gives every message to each of 128 readers, and refuses one more', () => {
    const { queue, writer } = topic();
    const readers = range(128).map(() => queue.reader());
    throwsCode('END_TAKEN', () => queue.reader());
    for (const lap of range(3)) {
      assert.equal(writer.putMany(values(5, 4 * lap)), 4);
      for (const reader of readers) {
        assert.equal(writer.put(value(0)), false);
        assert.deepEqual(takeAll(reader), values(4, 4 * lap));
      }
    }
    readers[77].close();
    assert.deepEqual(takeAll(queue.reader(OLDEST)), values(4, 8));
  });

  it("starts a reader after the newest message, or with 'oldest' at what the ring holds", () => {
    const { queue, writer } = topic();
    putEach(writer, values(2));
    const readers = [undefined, {}, { from: 'now' }, OLDEST].map((from) => queue.reader(from));
    writer.put(value(2));
    assert.deepEqual(readers.map(takeAll), [[value(2)], [value(2)], [value(2)], values(3)]);
    assert.deepEqual(takeAll(queue.reader(OLDEST)), values(3));
  });

  it('with no reader takes every write, is empty and flushed, and drops nothing', async () => {
    for (const options of [{}, LAPS, { overflow: { dropOldestAfter: 3_600_000 } }]) {
      const { queue, writer } = topic(options);
      putEach(writer, values(50));
      await writer.sendMany(values(50, 50), inTime);
      writer.flushSync(atOnce);
      const { length, dropped, lags } = queue.stats();
      assert.deepEqual([length, dropped, lags, queue.isFull], [0, 0, [], false]);
      const reader = queue.reader(OLDEST);
      assert.deepEqual([takeAll(reader), reader.missed], [values(4, 96), 0]);
    }
  });

  it('frees no long message ahead of need', () => {
    const { queue, writer } = topic({ capacity: 1024 });
    const kept = ['x'.repeat(1008), 'last'];
    putEach(writer, ['head', ...kept]);
    assert.deepEqual(takeAll(queue.reader(OLDEST)), kept);
  });

  it("has the slowest reader's length, and a lag for each reader", () => {
    const { queue, writer } = topic();
    const [slow, fast] = [queue.reader(), queue.reader()];
    putEach(writer, ['a', 'bcd', '']);
    fast.skip(2);
    assert.deepEqual([queue.length, queue.available, queue.stats().lags], [16, 12, [3, 1]]);
    slow.close();
    assert.deepEqual([queue.length, queue.stats().lags], [4, [1]]);
  });

  for (const leave of ['clear', 'close', 'abort']) {
    it(`lets a send and a flush go on at the slowest reader's ${leave}(), with no error`, async () => {
      for (const wait of [(writer) => writer.send(value(4)), (writer) => writer.flush()]) {
        const { queue, writer } = topic();
        const [slow, fast] = [queue.reader(), queue.reader()];
        putEach(writer, values(4));
        const waiting = wait(writer);
        assert.deepEqual(takeAll(fast), values(4));
        assert.equal(await isPending(waiting), true);
        await expectWake(queue, 'room', () => slow[leave]());
        await waiting;
      }
    });
  }

  it('never tells a writer that its last reader has gone', async () => {
    for (const failWhenPeer of ['dies', 'leaves']) {
      for (const leave of ['close', 'abort']) {
        const queue = closedAfterTest(Broadcast.create(holding(4)));
        const [writer, reader] = [queue.writer({ failWhenPeer }), queue.reader()];
        const waits = [writer.sendMany(values(9)), writer.flush()];
        reader[leave]();
        await Promise.all(waits);
        assert.deepEqual(takeAll(queue.reader(OLDEST)), values(4, 5));
      }
    }
  });

  it("tells each reader of the writer's death, after the data", async () => {
    const { queue, writer } = topic();
    const readers = [queue.reader(), queue.reader()];
    writer.put(value(0));
    writer.abort();
    for (const reader of readers) {
      assert.equal(await reader.receive(), value(0));
      await rejectsCode('PEER_DIED', reader.receive(inTime));
    }
  });

  it('flushes what was written before the call, and no more', async () => {
    const { queue, writer } = topic();
    const reader = queue.reader();
    writer.put(value(0));
    const flushed = writer.flush(inTime);
    writer.put(value(1));
    reader.skip();
    await flushed;
    throwsCode('TIMEOUT', () => writer.flushSync(atOnce));
  });

  it('ends for each reader when that reader has read everything', async () => {
    const { queue, writer } = topic();
    const [slow, fast] = [queue.reader(), queue.reader()];
    putEach(writer, values(2));
    writer.end();
    fast.skip(2);
    assert.deepEqual([await fast.receive(), await fast.ready()], [undefined, false]);
    assert.equal(await queue.reader().receive(), undefined);
    for (const reader of [slow, queue.reader(OLDEST)]) {
      assert.deepEqual(await reader.toStream().toArray(), values(2));
    }
  });

  it('forgets its history at reset(), and keeps it at reopen()', () => {
    const { queue, writer } = topic();
    const reader = queue.reader();
    putEach(writer, values(2));
    writer.end();
    queue.reopen();
    assert.deepEqual(takeAll(queue.reader(OLDEST)), values(2));
    queue.reset();
    writer.put(value(2));
    assert.deepEqual([reader, queue.reader(OLDEST)].map(takeAll), [[value(2)], [value(2)]]);
    assert.equal(reader.missed, 0);
  });

  it('pipes one stream to several, through a ring much smaller than the data', async () => {
    const { queue, writer } = topic();
    const copies = range(3).map(() => queue.reader().toStream().toArray());
    await pipeline(Readable.from(values(200)), writer.toStream());
    assert.deepEqual(await Promise.all(copies), Array(3).fill(values(200)));
  });

  it('costs its capacity and at most 64 KiB', () => {
    for (const capacity of [8, 1 << 16, 1 << 30]) {
      const extra = Broadcast.bytesNeeded({ capacity, writers: 'many', ...LAPS }) - capacity;
      assert.ok(extra > 0 && extra <= 65536, `${extra}`);
    }
    const { queue } = topic(freshName());
    const { size } = statSync(fileOf(queue.handle));
    range(128).forEach(() => queue.reader());
    assert.equal(statSync(fileOf(queue.handle)).size, size);
    assert.ok(size <= queue.capacity + 65536, `${size}`);
  });

  it('refuses bad input, and changes nothing', async () => {
    throwsCode('INVALID_ARGUMENT', () => topic({ readers: 'many' }));
    for (const options of [{}, LAPS]) {
      const { queue, writer } = topic(options);
      const reader = queue.reader();
      putEach(writer, values(4));
      const before = queue.handle.memory.slice();
      const origins = ['newest', '', 0, null].map((from) => ({ from }));
      for (const bad of [...origins, { onMissed: 1 }, { onMissed: null }, { form: 'now' }, 'now']) {
        throwsCode('INVALID_ARGUMENT', () => queue.reader(bad), inspect(bad));
      }
      const huge = 'x'.repeat(29);
      throwsCode('TOO_LARGE', () => writer.put(huge));
      throwsCode('TOO_LARGE', () => writer.putMany([value(4), huge]));
      throwsCode('TOO_LARGE', () => writer.reserve(29));
      await rejectsCode('TOO_LARGE', writer.send(huge));
      assert.deepEqual(queue.handle.memory, before);
      assert.deepEqual([takeAll(reader), reader.missed], [values(4), 0]);
    }
  });

  it('is no RecordFifo, and is not for kfifo/pure', () => {
    const { memory } = topic().queue.handle;
    assert.equal('Broadcast' in pure, false);
    throwsCode('MISMATCH', () => RecordFifo.open(memory));
    throwsCode('MISMATCH', () => pure.RecordFifo.open(memory));
    throwsCode('INVALID_ARGUMENT', () =>
      closedAfterTest(RecordFifo.create(holding(4))).reader(OLDEST),
    );
  });

  it('reports as corrupt that a reader was lapped, where none may be', () => {
    const { queue, writer } = topic();
    const reader = queue.reader();
    putEach(writer, values(2));
    startBroadcastAt(queue, 9, 72);
    throwsCode('CORRUPT', () => reader.get());
  });

  it('keeps no reader spinning when its two words for the oldest message disagree', () => {
    const { queue, writer } = topic({ capacity: 64 });
    const reader = queue.reader();
    putEach(writer, values(4));
    reader.clear();
    poke(queue.handle, 388, -4);
    // Ready with nothing to read, a receive would try again for ever.
    throwsCode('CORRUPT', () => reader.readySync(1, atOnce));
  });

  for (const [damage, offset, word] of [
    ['a head beyond the capacity', 256, 33],
    ['a record longer than what was written', 2048 + 128, 13],
  ]) {
    it(`reports ${damage} as corrupt`, () => {
      for (const options of [{}, LAPS]) {
        const { queue, writer } = topic(options);
        const reader = queue.reader();
        putEach(writer, values(2));
        poke(queue.handle, offset, word);
        throwsCode('CORRUPT', () => reader.get());
        if (offset === 256) throwsCode('CORRUPT', () => writer.put(value(2)));
      }
    });
  }
});

describe('a Broadcast that laps its readers', () => {
  it('costs only the slow reader, which knows exactly how much, also after it has left', () => {
    for (const leave of ['close', 'abort', 'queue']) {
      const { queue, writer } = topic(LAPS);
      const [slow, fast] = [queue.reader(), queue.reader()];
      for (const each of values(10)) {
        writer.put(each);
        assert.equal(fast.get(), each);
      }
      const { lags, dropped, length } = queue.stats();
      assert.deepEqual([slow.missed, fast.missed, lags, dropped, length], [6, 0, [10, 0], 6, 32]);
      assert.equal(slow.get(), value(6));
      putEach(writer, values(3, 10));
      if (leave === 'queue') queue.close();
      else slow[leave]();
      slow.close();
      assert.equal(slow.missed, 8);
    }
  });

  const moreReadings = {
    get: (reader, heard) => range(4).forEach(() => heard.push(reader.get())),
    poll: (reader, heard) => range(4).forEach(() => heard.push(reader.poll().value)),
    drain: (reader, heard) => reader.drain((each) => heard.push(each)),
    peekMany: (reader, heard) => heard.push(...reader.peekMany()),
    peek: (reader, heard) => range(4).forEach(() => heard.push(reader.peek()) && reader.skip()),
    getInto(reader, heard) {
      for (const bytes = Buffer.alloc(4); reader.getInto(bytes);) heard.push(`${bytes}`);
    },
    async batches(reader, heard) {
      for await (const batch of reader.batches()) heard.push(...batch);
    },
  };

  it('reports a gap once, before the message after it, however that is read', async () => {
    for (const [verb, read] of Object.entries({ ...readings, ...moreReadings })) {
      const { queue, writer } = topic(LAPS);
      const { reader, heard } = listening(queue);
      putEach(writer, values(7));
      writer.end();
      await read(reader, heard);
      assert.deepEqual([heard, reader.missed], [[3, ...values(4, 3)], 3], verb);
    }
  });

  it('reports a gap that skip, clear or peekLength passes', () => {
    for (const verb of ['skip', 'clear', 'peekLength']) {
      const { queue, writer } = topic(LAPS);
      const { reader, heard } = listening(queue);
      putEach(writer, values(7));
      reader[verb]();
      assert.deepEqual(heard, [3], verb);
    }
  });

  it('ends a batch at a gap', async () => {
    const codec = {
      encode: (text) => Buffer.from(text),
      decode(bytes) {
        const text = `${Buffer.from(bytes)}`;
        if (text === value(1)) {
          putEach(writer, values(5, 4));
          writer.end();
        }
        return text;
      },
    };
    const { queue, writer } = topic({ ...LAPS, codec });
    const { reader, heard } = listening(queue);
    putEach(writer, values(4));
    for await (const batch of reader.batches()) heard.push(batch);
    assert.deepEqual(heard, [values(2), 3, values(4, 5)]);
  });

  it('counts what was peeked and then skipped as received, though overwritten between', () => {
    for (const [peek, seen] of [
      ['peek', 1],
      ['peekMany', 3],
    ]) {
      const { queue, writer } = topic(LAPS);
      const { reader, heard } = listening(queue);
      putEach(writer, values(3));
      assert.deepEqual([reader[peek]()].flat(), values(seen));
      putEach(writer, values(7, 3));
      assert.equal(reader.skip(seen), seen);
      assert.deepEqual(takeAll(reader), values(4, 6));
      assert.deepEqual([heard, reader.missed], [[6 - seen], 6 - seen]);
    }
  });

  it('lends a reader none of its memory', () => {
    for (const overflow of ['drop-oldest', { dropOldestAfter: 5 }]) {
      const { queue, writer } = topic({ overflow });
      const reader = queue.reader();
      writer.put(value(0));
      throwsCode('UNSUPPORTED', () => reader.acquire());
      throwsCode('UNSUPPORTED', () => reader.drainTo(1));
      assert.deepEqual(takeAll(reader), [value(0)]);
    }
  });

  it('counts a gap of more than 2^32 messages', () => {
    const { queue, writer } = topic(LAPS);
    const { reader, heard } = listening(queue);
    startBroadcastAt(queue, 2 ** 32 + 5, 64);
    writer.put(value(0));
    assert.deepEqual(queue.stats().lags, [2 ** 32 + 6]);
    assert.deepEqual([takeAll(reader), heard], [[value(0)], [2 ** 32 + 5]]);
  });
});

/** A broadcast beside a log of all that was written. Each follower has its place in the log. */
class Model {
  log = [];
  /** The ring's bytes before each message, and after the last. */
  offsets = [0];
  followers = [];

  constructor(options, first, random) {
    const queue = Broadcast.create(options);
    startBroadcastAt(closedAfterTest(queue), first, first % 2 ** 32);
    Object.assign(this, { queue, writer: queue.writer(), random, laps: 'overflow' in options });
    this.capacity = queue.capacity;
  }

  backlog = (at) => this.offsets.at(-1) - this.offsets[at];

  /** The message before `at` had to go, or else at most 1/32 of the ring went ahead of need. */
  mayStartAt(at) {
    return this.backlog(at - 1) > this.capacity || this.backlog(at) >= (31 / 32) * this.capacity;
  }

  get length() {
    return Math.max(0, ...this.followers.map(({ at }) => this.backlog(at)));
  }

  make(most = this.random(8) ? 9 : Math.min(255, this.capacity - 4), least = 0) {
    return new Uint8Array(least + this.random(most - least + 1)).map(() => this.random(256));
  }

  store(item) {
    const cost = this.queue.lengthBytes + item.length;
    if (!this.laps && this.length + cost > this.capacity) return false;
    this.offsets.push(this.offsets.at(-1) + cost);
    return this.log.push(item) > 0;
  }

  attach(from) {
    const follower = { at: this.log.length, missed: 0, told: 0 };
    if (from === 'oldest') {
      const scout = this.queue.reader({ from });
      const kept = takeAll(scout);
      scout.close();
      follower.at -= kept.length;
      assert.deepEqual(kept, this.log.slice(follower.at));
      assert.ok(follower.at === 0 || this.mayStartAt(follower.at));
    }
    follower.reader = this.queue.reader({ from, onMissed: (count) => (follower.told += count) });
    this.followers.push(follower);
  }

  /** `read` gives the values that it has consumed, or their number. */
  read(most, read) {
    const follower = this.followers[this.random(this.followers.length)];
    if (!follower) return;
    const expected = this.log.slice(follower.at, follower.at + most);
    const got = read(follower.reader, expected);
    assert.deepEqual(got, typeof got === 'number' ? expected.length : expected);
    assert.equal(follower.told, follower.missed);
    follower.at += expected.length;
  }

  check() {
    for (const follower of this.followers) {
      const lost = follower.reader.missed - follower.missed;
      assert.equal(lost > 0, this.backlog(follower.at) > this.capacity);
      follower.missed += lost;
      follower.at += lost;
      assert.ok(this.backlog(follower.at) <= this.capacity);
      assert.ok(lost === 0 || this.mayStartAt(follower.at));
    }
    const { length, lags } = this.queue.stats();
    const lagOf = ({ at, missed, told }) => this.log.length - at + missed - told;
    assert.equal(length, this.length);
    assert.deepEqual(lags.sort(), this.followers.map(lagOf).sort());
  }
}

const one = (got) => (got === undefined ? [] : [got]);

const verbs = {
  put(model, item = model.make()) {
    assert.equal(model.writer.put(item), model.store(item));
  },
  putMany(model) {
    const batch = range(model.random(6)).map(() => model.make(8));
    const misfit = batch.findIndex((item) => !model.store(item));
    assert.equal(model.writer.putMany(batch), misfit < 0 ? batch.length : misfit);
  },
  reserve(model, item = model.make(20, 1)) {
    const views = model.writer.reserve(item.length);
    assert.equal(views.length > 0, model.store(item));
    if (views.length > 0) scatter(views, item);
    model.writer.commit(views.length && item.length);
  },
  flushSync({ writer, length }) {
    if (length === 0) writer.flushSync(atOnce);
    else throwsCode('TIMEOUT', () => writer.flushSync(atOnce));
  },
  attach: (model) => model.followers.length < 4 && model.attach(['now', 'oldest'][model.random(2)]),
  leave({ followers, random }) {
    const [gone] = random(2) ? followers.splice(random(followers.length), 1) : [];
    gone?.reader[random(2) ? 'close' : 'abort']();
  },
  get: (model) => model.read(1, (reader) => one(reader.get())),
  peek: (model) => model.read(1, (reader) => one(reader.peek()).filter(() => reader.skip())),
  getInto: (model) =>
    model.read(1, (reader, [next]) => {
      const into = new Uint8Array(255);
      assert.equal(reader.peekLength(), next?.length);
      return one(reader.getInto(into)).map((length) => into.slice(0, length));
    }),
  peekMany: (model, most = 1 + model.random(9)) =>
    model.read(most, (reader) => {
      const peeked = reader.peekMany(most);
      return peeked.slice(0, reader.skip(peeked.length));
    }),
  skip: (model, most = 1 + model.random(9)) => model.read(most, (reader) => reader.skip(most)),
  drain: (model, most = 1 + model.random(30), got = []) =>
    model.read(most, (reader) => (reader.drain((bytes) => got.push(bytes.slice()), most), got)),
  acquire: (model) =>
    model.laps ||
    model.read(1, (reader, [next]) => {
      const bytes = Uint8Array.from(gather(reader.acquire()));
      return next ? (reader.release(), [bytes]) : [];
    }),
};

describe(`a Broadcast against a log (seed ${seed})`, () => {
  const names = [...Object.keys(verbs), ...Array(4).fill('put'), 'putMany'];

  for (const [title, options] of Object.entries({ waits: {}, laps: LAPS })) {
    it(`gives the same answers when it ${title}, also as its counters pass 2^32`, () => {
      const random = randomFrom(seed);
      for (const run of range(18)) {
        const shape = { capacity: [64, 256][run % 2], lengthBytes: [1, 2, 4][run % 3] };
        const first = [0, 2 ** 32 - 20, 2 ** 33 - 20][Math.floor(run / 6)];
        const model = new Model({ ...options, ...shape }, first, random);
        for (const step of range(300)) {
          const verb = names[random(names.length)];
          try {
            verbs[verb](model);
            model.check();
          } catch (cause) {
            throw new Error(`${verb}, step ${step} of run ${run}: ${cause.message}`, { cause });
          }
        }
      }
    });
  }
});

describe(`readers that come and go while a writer runs (seed ${seed})`, () => {
  for (const [where, options] of [
    ['thread', {}],
    ['process', {}],
    ['thread', LAPS],
  ]) {
    it(`in a ${where} get whole messages, and every gap (${inspect(options)})`, async () => {
      const place = where === 'process' && freshName();
      const { queue, writer } = topic({ capacity: 512, writers: 'many', ...options, ...place });
      const random = randomFrom(seed);
      function follow(from) {
        const follower = { next: undefined, received: 0 };
        const onMissed = (count) => (follower.next += count);
        return Object.assign(follower, { reader: queue.reader({ from, onMissed }) });
      }
      function hear(follower, text = follower.reader.receiveSync(inTime)) {
        if (text === undefined) return false;
        // Only its first message tells where a reader has come in.
        if (!(follower.next >= 0)) follower.next = Number(text.slice(0, 8));
        assert.equal(text, bulletin(follower.next++));
        return ++follower.received;
      }
      const steady = Object.assign(follow('now'), { next: 0 });
      const peer = start(where, queue, { role: 'publish' });
      await peer.next();
      for (let round = 0; round < 150; round++) {
        const visitor = follow(random(2) ? 'now' : 'oldest');
        for (let left = 1 + random(20); left > 0; left--) {
          steady.reader.drain((text) => hear(steady, text), 50);
          visitor.reader.drain((text) => hear(visitor, text), 5);
        }
        visitor.reader[random(2) ? 'close' : 'abort']();
        if (!options.overflow) assert.equal(visitor.reader.missed, 0);
        hear(steady);
      }
      writer.end();
      while (hear(steady));
      assert.equal(steady.received + steady.reader.missed, await peer.next());
      if (!options.overflow) assert.equal(steady.reader.missed, 0);
    });
  }
});

describe('a reader of a Broadcast', () => {
  const together = sideBySide();

  /** A reader in a process, which reads nothing until `open`. */
  async function withSubscriber(options) {
    const { queue, writer } = topic({ ...options, ...freshName() });
    const gate = closedAfterTest(Fifo.create({ capacity: 2, ...freshName() }));
    const peer = start('process', queue, { role: 'subscribe', gate: gate.handle });
    await peer.next();
    const signal = (name) => process.kill(peer.pid, name);
    return { queue, writer, peer, signal, open: () => gate.writer().put(1) };
  }

  for (const [title, outlast] of Object.entries({
    'a send': (writer) => writer.send(value(4), inTime),
    'a flush': (writer) => writer.flush(inTime).then(() => putEach(writer, [value(4)])),
    'a writer that only calls put': (writer) => until(() => writer.put(value(4))),
  })) {
    together(`that is killed stops holding back ${title}, and is no error`, async () => {
      const { queue, writer, signal } = await withSubscriber();
      const survivor = queue.reader();
      putEach(writer, values(4));
      assert.deepEqual(takeAll(survivor), values(4));
      const done = outlast(writer);
      assert.equal(await isPending(done), true);
      signal('SIGKILL');
      await done;
      assert.deepEqual([queue.stats().lags, takeAll(survivor)], [[1], [value(4)]]);
    });
  }

  together('that is killed counts for no length or lag, though no writer has looked', async () => {
    const { queue, writer, peer, signal } = await withSubscriber();
    putEach(writer, values(4));
    assert.deepEqual([queue.length, queue.stats().lags], [32, [4]]);
    signal('SIGKILL');
    await peer.exited;
    assert.deepEqual([queue.length, queue.stats().lags], [0, []]);
  });

  needing('POSIX', together)('that is stopped is waited for, and loses nothing', async () => {
    const { queue, writer, peer, signal, open } = await withSubscriber();
    signal('SIGSTOP');
    putEach(writer, values(4));
    await rejectsCode('TIMEOUT', writer.send(value(4), { timeout: 260 }));
    assert.deepEqual([writer.put(value(4)), queue.stats().lags], [false, [4]]);
    open();
    signal('SIGCONT');
    await writer.sendMany(values(8, 4), inTime);
    writer.end();
    assert.deepEqual(await peer.next(), values(12));
  });

  needing('POSIX', together)('that is stopped and lapped hears of the gap afterwards', async () => {
    const overflow = { dropOldestAfter: 40 };
    const { writer, peer, signal, open } = await withSubscriber({ overflow });
    signal('SIGSTOP');
    await writer.sendMany(values(12), inTime);
    writer.end();
    open();
    signal('SIGCONT');
    assert.deepEqual(await peer.next(), [8, ...values(4, 8)]);
  });

  together('has its own clock for dropOldestAfter', async () => {
    const dropOldestAfter = 200;
    const { queue, writer } = topic({ overflow: { dropOldestAfter } });
    const [stuck, busy] = [queue.reader(), queue.reader()];
    const began = performance.now();
    putEach(writer, values(4));
    assert.deepEqual(takeAll(busy), values(4));
    // One reader's progress does not save the other.
    await writer.send(value(4), inTime);
    assert.ok(performance.now() - began >= dropOldestAfter);
    assert.equal(busy.get(), value(4));
    // Nor does the stuck one's clock count against a reader that has only now fallen behind.
    assert.equal(writer.putMany(values(5, 5)), 4);
    assert.deepEqual([stuck.missed, busy.missed], [5, 0]);
    await writer.send(value(9), inTime);
    assert.deepEqual([stuck.missed, busy.missed], [6, 1]);
  });

  together('whose onMissed throws gets its messages, and an uncaught exception', async () => {
    const queue = closedAfterTest(Broadcast.create({ ...holding(4), ...LAPS, ...freshName() }));
    const outcome = await start('process', queue, { role: 'throwOnMissed' }).next();
    assert.deepEqual(outcome, { got: values(2, 2), uncaught: 'missed 2' });
  });
});
