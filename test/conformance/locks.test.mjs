import assert from 'node:assert/strict';
import { isPending, scaled } from '../support/deadlines.mjs';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { describeEach, range, takeAll } from '../support/subjects.mjs';

/** A filled queue with a second end on each side, attached through another queue object. */
function withRivals({ filled, open }, count) {
  const ends = filled(count);
  const other = open(ends.queue.handle);
  return { ...ends, rivalWriter: other.writer(), rivalReader: other.reader() };
}

describeEach('locked sides', ['locked'], (subject) => {
  const { create, open, holding, value, values, room, can } = subject;

  it('let ends take turns, and count them', () => {
    const { queue, writer, reader, rivalWriter, rivalReader } = withRivals(subject, 0);
    values(4).forEach((each, index) => (index % 2 ? rivalWriter : writer).put(each));
    assert.deepEqual(
      [reader, rivalReader, rivalReader, reader].map((end) => end.get()),
      values(4),
    );
    assert.deepEqual([queue.stats().writers, queue.stats().readers], [2, 2]);
    writer.end();
    assert.equal(rivalWriter.offer(value(0)), 'ended');
  });

  it('are chosen one side at a time', () => {
    for (const [single, shared] of [
      ['writer', 'reader'],
      ['reader', 'writer'],
    ]) {
      const queue = open(create({ ...holding(4), [`${single}s`]: 'one' }).handle);
      for (const side of [shared, shared, single]) queue[side]();
      throwsCode('END_TAKEN', () => queue[single]());
    }
  });

  it('seat 128 ends each', () => {
    const queue = create();
    const writers = range(128).map(() => queue.writer());
    throwsCode('END_TAKEN', () => queue.writer());
    writers[77].close();
    assert.equal(queue.writer().offer(value(0)), 'ok');
  });

  it('give no other reader what a drain visits', () => {
    const { reader, rivalReader } = withRivals(subject, 2);
    const seen = [];
    reader.drain((each) => seen.push(each, rivalReader.poll()), 1);
    // A ring is locked for the whole batch; a list only while a message is taken from it.
    const polled = can.noCopy ? { status: 'busy' } : { status: 'ok', value: value(1) };
    assert.deepEqual(seen, [value(0), polled]);
    assert.deepEqual(takeAll(rivalReader), can.noCopy ? [value(1)] : []);
  });

  it('do not skip a message in place of the peeked one that another reader took', () => {
    const { reader, rivalReader } = withRivals(subject, 2);
    assert.equal(reader.peek(), rivalReader.get());
    assert.equal(reader.skip(), 0);
    assert.deepEqual(takeAll(reader), [value(1)]);
  });

  const once = { timeout: 0 };
  const paths = {
    'a full queue': [
      4,
      ({ writer }) => {
        assert.deepEqual([writer.put(value(4)), writer.offer(value(4))], [false, 'full']);
      },
    ],
    'a batch that does not fit': [3, ({ writer }) => assert.equal(writer.putMany(values(3)), 1)],
    'a send that times out': [
      4,
      ({ writer }) => throwsCode('TIMEOUT', () => writer.sendSync(value(4), once)),
    ],
    'a bad value': [
      0,
      ({ writer }) =>
        assert.throws(() => writer.putMany([value(0), Symbol()]), { name: 'KfifoError' }),
    ],
    'an empty queue': [0, ({ reader }) => assert.equal(reader.get(), undefined)],
    'an empty drain': [0, ({ reader }) => assert.equal(reader.drain(assert.fail), 0)],
    'an empty skip': [0, ({ reader }) => assert.equal(reader.skip(), 0)],
    'a receive that times out': [
      0,
      ({ reader }) => throwsCode('TIMEOUT', () => reader.receiveSync(once)),
    ],
    'a peek': [1, ({ reader }) => assert.equal(reader.peek(), value(0))],
    'a clear': [1, ({ reader }) => reader.clear()],
    'a visit that throws': [
      2,
      ({ reader }) => assert.throws(() => reader.drain(() => assert.fail('visited')), /visited/),
    ],
    ...(can.messages && {
      'too large a message': [
        0,
        ({ writer }) => throwsCode('TOO_LARGE', () => writer.put('x'.repeat(99))),
      ],
      'too small a buffer': [
        1,
        ({ reader }) => throwsCode('BUFFER_TOO_SMALL', () => reader.getInto(new Uint8Array(1))),
      ],
      'a failed decode': [
        0,
        ({ queue, reader }) => {
          open(queue.handle, { codec: 'bytes' }).writer().put(Uint8Array.of(0xff));
          throwsCode('CODEC', () => reader.get());
        },
      ],
    }),
    ...(can.noCopy && {
      'a reserve on a full queue': [4, ({ writer }) => assert.deepEqual(writer.reserve(room), [])],
      'a reservation given up': [0, ({ writer }) => (writer.reserve(room), writer.commit(0))],
      'an empty acquire': [0, ({ reader }) => assert.deepEqual(reader.acquire(), [])],
      'release(0)': [1, ({ reader }) => (reader.acquire(), reader.release(0))],
      'a read after acquire': [2, ({ reader }) => (reader.acquire(), reader.get())],
      'closing a holder': [
        1,
        ({ queue, writer, reader }) => {
          writer.reserve(room);
          reader.acquire();
          queue.close();
        },
      ],
    }),
  };
  for (const [path, [count, take]] of Object.entries(paths)) {
    it(`give the lock back after ${path}`, () => {
      const { rivalWriter, rivalReader, ...ends } = withRivals(subject, count);
      take(ends);
      assert.match(rivalWriter.offer(value(9)), /^(ok|full)$/);
      assert.equal(rivalReader.poll().status, 'ok');
    });
  }
});

describeEach('a held lock', ['locked', 'noCopy'], (subject) => {
  const { value, values, room, unit } = subject;

  it('turns other writers away until commit, and no reader', () => {
    const { queue, writer, reader, rivalWriter } = withRivals(subject, 1);
    writer.reserve(room);
    assert.deepEqual([rivalWriter.offer(value(1)), rivalWriter.put(value(1))], ['busy', false]);
    throwsCode('TIMEOUT', () => rivalWriter.sendSync(value(1), { timeout: 1 }));
    assert.deepEqual(takeAll(reader), values(1));
    writer.commit(room);
    assert.deepEqual([rivalWriter.offer(value(1)), queue.length], ['ok', 2 * unit]);
  });

  it('turns other readers away until release, and no writer', () => {
    const { writer, reader, rivalReader } = withRivals(subject, 1);
    reader.acquire();
    assert.deepEqual([rivalReader.poll(), rivalReader.get()], [{ status: 'busy' }, undefined]);
    throwsCode('TIMEOUT', () => rivalReader.clear());
    assert.equal(writer.offer(value(1)), 'ok');
    reader.release();
    assert.deepEqual(takeAll(rivalReader), [value(1)]);
  });

  // A call that waited for the lock as put does would take 20 ms, in every round.
  it('never blocks the event loop in an async call, and wakes it when given back', async () => {
    const { writer, reader, rivalWriter, rivalReader } = withRivals(subject, 1);
    let slowRounds = 0;
    for (const round of range(200)) {
      const start = performance.now();
      writer.reserve(room);
      reader.acquire();
      const waits = [rivalWriter.send(value(round + 1)), rivalReader.receive()];
      if (round === 0) assert.equal(await isPending(Promise.race(waits)), true);
      await new Promise(setImmediate);
      writer.commit(0);
      reader.release(0);
      assert.deepEqual(await Promise.all(waits), [undefined, value(round)]);
      if (performance.now() - start > scaled(19)) slowRounds++;
    }
    assert.ok(slowRounds < 100, `${slowRounds} rounds were slow`);
  });

  it('lets an async wait time out', async () => {
    const { writer, rivalWriter } = withRivals(subject, 0);
    writer.reserve(room);
    await rejectsCode('TIMEOUT', rivalWriter.send(value(0), { timeout: 2 }));
  });

  it("keeps the stream open for its holder's commit after another writer's end", () => {
    const { writer, reader, rivalWriter } = withRivals(subject, 0);
    writer.reserve(room);
    rivalWriter.end();
    assert.deepEqual(reader.poll(), { status: 'empty' });
    writer.commit(room);
    assert.deepEqual([reader.skip(), reader.poll()], [1, { status: 'ended' }]);
  });
});
