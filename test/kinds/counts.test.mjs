import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { Broadcast } from 'kfifo';
import { closedAfterTest } from '../support/cleanup.mjs';
import { startBroadcastAt } from '../support/counters.mjs';
import { rejectsAborted, rejectsCode, throwsCode } from '../support/errors.mjs';
import { randomFrom, seed } from '../support/random.mjs';
import { scatter } from '../support/scatter.mjs';
import { range, takeAll, toSubject } from '../support/subjects.mjs';

const atOnce = { timeout: 0 };

/** A reader of a lapping Broadcast, beside its place in the log of all that was written. */
class Follower {
  /** The messages of the gaps that its reads have passed, and what `onMissed` was told of them. */
  passed = 0;
  told = 0;
  /** How many messages its last peek showed, and whether skips stop after those. */
  shown = 0;
  limited = false;
  duringGap = undefined;

  constructor(model, from) {
    const onMissed = (count) => {
      assert.ok(count > 0);
      this.told += count;
      this.duringGap?.();
    };
    this.model = model;
    this.at = from === 'oldest' ? model.oldest : model.log.length;
    this.reader = model.queue.reader({ from, onMissed });
  }

  get missed() {
    return this.passed + Math.max(0, this.model.oldest - this.at - this.shown);
  }

  /** Passes its gap, and gives up to `most` of the messages after it. */
  look(most) {
    this.shown = 0;
    this.limited = false;
    this.passed = this.missed;
    this.at = Math.max(this.at, this.model.oldest);
    return this.model.log.slice(this.at, this.at + most);
  }

  peek(most, limited = false) {
    const next = this.look(most);
    Object.assign(this, { shown: next.length, limited });
    return next;
  }

  take(most) {
    const next = this.look(most);
    this.at += next.length;
    return next;
  }

  /** A skip that began among peeked messages stops at a gap. */
  skip(count) {
    const { limited } = this;
    const seen = Math.min(count, this.shown);
    this.at += seen;
    this.shown -= seen;
    this.limited &&= this.shown > 0;
    const stops = limited || seen === count || (seen > 0 && this.at < this.model.oldest);
    return stops ? seen : seen + this.take(count - seen).length;
  }
}

class Model {
  log = [];
  oldest = 0;
  dropped = 0;
  followers = [];
  /** Readers that have left, each with the `missed` that it must keep. */
  gone = new Map();

  constructor(options, first, random) {
    this.queue = closedAfterTest(Broadcast.create({ ...options, overflow: 'drop-oldest' }));
    startBroadcastAt(this.queue, first, first % 2 ** 32);
    this.writer = this.queue.writer();
    this.random = random;
  }

  /** Logs a new message. Now and then it is long enough to push out all the others. */
  next(least = 0) {
    const most = this.random(12) ? 9 : Math.min(255, this.queue.capacity - 4);
    const message = new Uint8Array(least + this.random(most - least + 1)).fill(this.log.length);
    this.log.push(message);
    return message;
  }

  /** How far ahead of need a writer frees is its own affair, so a new reader finds that out. */
  noteOverwriting() {
    const scout = this.queue.reader({ from: 'oldest' });
    const oldest = this.log.length - scout.skip(Infinity);
    scout.close();
    const firstUnread = Math.min(...this.followers.map(({ at }) => at));
    this.dropped += Math.max(0, oldest - Math.max(firstUnread, this.oldest));
    this.oldest = oldest;
  }

  check() {
    this.noteOverwriting();
    assert.equal(this.queue.stats().dropped, this.dropped, 'dropped');
    for (const { reader, missed, told, passed } of this.followers) {
      assert.equal(reader.missed, missed, 'missed');
      assert.ok(told <= passed, 'onMissed was told of too many');
    }
    for (const [reader, missed] of this.gone) assert.equal(reader.missed, missed, 'once closed');
  }
}

const batchOf = (model) => range(model.random(4) ? model.random(5) : 40).map(() => model.next());

const queueVerbs = {
  put: (model) => assert.equal(model.writer.put(model.next()), true),
  offer: (model) => assert.equal(model.writer.offer(model.next()), 'ok'),
  send: (model) => model.writer.send(model.next()),
  putMany: (model, batch = batchOf(model)) =>
    assert.equal(model.writer.putMany(batch), batch.length),
  sendMany: (model) => model.writer.sendMany(batchOf(model)),
  reserve(model) {
    const message = model.next(1);
    scatter(model.writer.reserve(message.length), message);
    model.writer.commit(message.length);
  },
  giveUpReservation({ writer, random }) {
    writer.reserve(1 + random(20));
    writer.commit(0);
  },
  attach(model) {
    const from = model.random(2) ? 'now' : 'oldest';
    if (model.followers.length < 3) model.followers.push(new Follower(model, from));
  },
  leave({ followers, gone, random }) {
    for (const { reader, missed } of followers.splice(random(8), 1)) {
      gone.set(reader, missed);
      reader[random(2) ? 'close' : 'abort']();
    }
  },
  reopen({ queue, writer }) {
    writer.end();
    queue.reopen();
  },
  reset(model) {
    if (model.random(3)) return;
    model.queue.reset();
    for (const follower of model.followers) follower.take(Infinity);
    Object.assign(model, { oldest: model.log.length, dropped: 0 });
  },
};

/** Each gets a follower and a count. They all pass a gap, so `onMissed` must be up to date. */
const readVerbs = {
  get: (follower) => assert.deepEqual(follower.reader.get(), follower.take(1)[0]),
  poll: (follower) => assert.deepEqual(follower.reader.poll().value, follower.take(1)[0]),
  getWhileOnMissedIsLapped(follower) {
    const [next] = follower.take(1);
    follower.duringGap = () => queueVerbs.putMany(follower.model);
    assert.deepEqual(follower.reader.get(), next);
    follower.duringGap = undefined;
  },
  getInto(follower, room) {
    const [next] = follower.look(1);
    const read = () => follower.reader.getInto(new Uint8Array(room));
    if (next?.length > room) throwsCode('BUFFER_TOO_SMALL', read);
    else assert.equal(read(), follower.take(1)[0]?.length);
  },
  peek: (follower) => assert.deepEqual(follower.reader.peek(), follower.peek(1)[0]),
  peekLength: (follower) => assert.equal(follower.reader.peekLength(), follower.peek(1)[0]?.length),
  peekMany: (follower, most) =>
    assert.deepEqual(follower.reader.peekMany(most), follower.peek(most, true)),
  clear(follower) {
    follower.reader.clear();
    follower.take(Infinity);
  },
  drain(follower, most) {
    const got = [];
    follower.reader.drain((message) => got.push(message.slice()), most);
    assert.deepEqual(got, follower.take(most));
  },
  async batches(follower, most) {
    const batch = follower.take(most);
    if (batch.length === 0) return assert.equal(follower.reader.get(), undefined);
    assert.deepEqual((await follower.reader.batches(most).next()).value, batch);
  },
};

const skip = (follower, count) => assert.equal(follower.reader.skip(count), follower.skip(count));

function ready({ reader, model, at }) {
  if (Math.max(at, model.oldest) < model.log.length) assert.ok(reader.readySync(1, atOnce));
  else throwsCode('TIMEOUT', () => reader.readySync(1, atOnce));
}

const readerVerbs = { ...readVerbs, skip, skipOne: (follower) => skip(follower, 1), ready };

async function play(model, verb) {
  if (verb in queueVerbs) return queueVerbs[verb](model);
  const follower = model.followers[model.random(model.followers.length)];
  if (!follower) return;
  await readerVerbs[verb](follower, 1 + model.random(6));
  if (verb in readVerbs) assert.equal(follower.told, follower.passed, 'the sum for onMissed');
}

describe(`the counts of a Broadcast that laps (seed ${seed})`, () => {
  const verbs = [...Object.keys({ ...queueVerbs, ...readerVerbs }), 'skip', 'skipOne', 'putMany'];

  for (const capacity of [32, 256]) {
    it(`are right after every verb, in a ring of ${capacity} bytes`, async () => {
      const random = randomFrom(seed + capacity);
      for (const run of range(12)) {
        const writers = run % 4 ? 'one' : 'many';
        const options = { capacity, writers, lengthBytes: [1, 2, 4][run % 3] };
        const model = new Model(options, run % 2 ? 2 ** 32 - 50 : 0, random);
        for (const step of range(400)) {
          const verb = verbs[random(verbs.length)];
          try {
            await play(model, verb);
            model.check();
          } catch (cause) {
            throw new Error(`${verb}, step ${step} of run ${run}: ${cause.message}`, { cause });
          }
        }
      }
    });
  }
});

for (const kind of ['Fifo', 'RecordFifo', 'Broadcast', 'SlotQueue']) {
  const { pair, holding, value, values, can } = toSubject({ kind });

  /** Full, so that any write has to drop. */
  function full(overflow, options) {
    const ends = pair({ ...holding(4), overflow, ...options });
    assert.equal(ends.writer.putMany(values(4)), 4);
    return ends;
  }

  function assertUntouched({ queue, reader }) {
    assert.deepEqual([queue.stats().dropped, reader.missed ?? 0], [0, 0]);
    assert.deepEqual(takeAll(reader), values(4));
  }

  /** The bad value comes after more than a ringful of good ones. */
  async function assertRefused(code, { writer }, bad) {
    const batch = [...values(9, 4), bad];
    for (const verb of ['put', 'offer', 'sendSync'])
      throwsCode(code, () => writer[verb](bad), verb);
    for (const verb of ['putMany', 'sendManySync'])
      throwsCode(code, () => writer[verb](batch), verb);
    await rejectsCode(code, writer.send(bad));
    await rejectsCode(code, writer.sendMany(batch));
  }

  describe(`a ${kind} drops nothing for a message that it does not store`, () => {
    for (const overflow of ['drop-oldest', { dropOldestAfter: 1 }]) {
      const under = `under ${JSON.stringify(overflow)}`;

      /** Any delay has passed. */
      async function readyToDrop(options) {
        const ends = full(overflow, options);
        await sleep(3);
        return ends;
      }

      it(`as it is of the wrong type or too large, ${under}`, async () => {
        const ends = await readyToDrop();
        await assertRefused('INVALID_ARGUMENT', ends, Symbol('bad'));
        if (can.messages) await assertRefused('TOO_LARGE', ends, 'x'.repeat(601));
        assertUntouched(ends);
      });

      if (can.messages) {
        it(`as its codec throws, ${under}`, async () => {
          const codec = { encode: (text) => Buffer.from(text), decode: (b) => `${Buffer.from(b)}` };
          const ends = await readyToDrop({ codec });
          await assertRefused('CODEC', ends, undefined);
          assertUntouched(ends);
        });
      }

      it(`as the queue has ended, ${under}`, async () => {
        const ends = await readyToDrop();
        const { writer } = ends;
        writer.end();
        assert.equal(writer.offer(value(4)), 'ended');
        throwsCode('ENDED', () => writer.put(value(4)));
        throwsCode('ENDED', () => writer.putMany(values(9)));
        await rejectsCode('ENDED', writer.send(value(4)));
        await rejectsCode('ENDED', writer.sendMany(values(9)));
        assertUntouched(ends);
      });

      it(`as its send was aborted, or its batch is empty, ${under}`, async () => {
        const ends = await readyToDrop();
        const wait = { signal: AbortSignal.abort() };
        await rejectsAborted(ends.writer.send(value(4), wait));
        await rejectsAborted(ends.writer.sendMany(values(9), wait));
        assert.equal(ends.writer.putMany([]), 0);
        await ends.writer.sendMany([]);
        assertUntouched(ends);
      });
    }

    it('as it is refused or times out before the delay has passed', async () => {
      const ends = full({ dropOldestAfter: 3_600_000 });
      const { writer } = ends;
      const answers = [writer.put(value(4)), writer.offer(value(4)), writer.putMany(values(9))];
      assert.deepEqual(answers, [false, 'full', 0]);
      for (const wait of [atOnce, { timeout: 2 }]) {
        throwsCode('TIMEOUT', () => writer.sendSync(value(4), wait));
        await rejectsCode('TIMEOUT', writer.send(value(4), wait));
        await rejectsCode('TIMEOUT', writer.sendMany(values(9), wait));
      }
      assertUntouched(ends);
    });
  });
}
