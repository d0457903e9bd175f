import assert from 'node:assert/strict';
import { getEventListeners } from 'node:events';
import { inTime, isPending } from '../support/deadlines.mjs';
import { rejectsAborted, rejectsCode } from '../support/errors.mjs';
import { styles } from '../support/styles.mjs';
import { describeEach, takeAll } from '../support/subjects.mjs';

describeEach('waiting', [], ({ filled, pair, holding, value, values, room, unit, can }) => {
  /** Starts one of each wait, none of which can be met, and checks afterwards that none moved. */
  async function whenBlocked(verbs, wait, expect) {
    const [full, empty] = [filled(4), filled(0)];
    const waits = [
      verbs.send(full.writer, value(9), wait),
      verbs.ready(full.writer, room, wait),
      verbs.flush(full.writer, wait),
      verbs.receive(empty.reader, wait),
      verbs.ready(empty.reader, 1, wait),
    ];
    await Promise.all(waits.map((promise) => expect(promise, full.writer, empty.reader)));
    assert.deepEqual(takeAll(full.reader), values(4));
    empty.writer.put(value(0));
    await new Promise(setImmediate);
    assert.deepEqual(
      [full.queue.length, empty.queue.length],
      [0, empty.reader.closed && !can.handsOver ? 0 : unit],
    );
  }

  for (const [style, verbs] of Object.entries(styles)) {
    for (const timeout of [0, 2]) {
      it(`${style} waits that time out after ${timeout} ms have moved nothing`, () =>
        whenBlocked(verbs, { timeout }, (wait) => rejectsCode('TIMEOUT', wait)));
    }

    it(`a ${style} timeout does not come early`, async () => {
      const { reader } = filled(0);
      const start = performance.now();
      await rejectsCode('TIMEOUT', verbs.receive(reader, { timeout: 12 }));
      // Node's timers count whole milliseconds.
      assert.ok(performance.now() - start >= 10);
    });

    it(`${style} waits with timeout 0 succeed when they need not wait`, async () => {
      const { writer, reader } = filled(0);
      const once = { timeout: 0 };
      await verbs.ready(writer, room, once);
      await verbs.send(writer, value(0), once);
      assert.equal(await verbs.ready(reader, 1, once), true);
      assert.equal(await verbs.receive(reader, once), value(0));
      await verbs.flush(writer, once);
    });

    it(`${style} ready accepts a short rest after end, then answers false`, async () => {
      const { writer, reader } = filled(1);
      writer.end();
      assert.equal(await verbs.ready(reader, 3), true);
      reader.skip();
      assert.equal(await verbs.ready(reader, 1), false);
      assert.equal(await verbs.receive(reader), undefined);
    });

    it(`${style} ready refuses a count that can never be met`, async () => {
      const { writer, reader } = filled(0);
      await rejectsCode('TOO_LARGE', verbs.ready(writer, 1000, inTime));
      if (can.bounded) await rejectsCode('TOO_LARGE', verbs.ready(reader, 1000, inTime));
    });
  }

  it('aborted waits have moved nothing', () => {
    const controller = new AbortController();
    setTimeout(() => controller.abort(), 2);
    return whenBlocked(styles.async, { signal: controller.signal }, rejectsAborted);
  });

  it('a signal that is already aborted stops even a call that need not wait', async () => {
    const { writer, reader } = filled(1);
    await rejectsAborted(writer.send(value(1), { signal: AbortSignal.abort() }));
    await rejectsAborted(reader.receive({ signal: AbortSignal.abort() }));
    assert.deepEqual(takeAll(reader), values(1));
  });

  it('close rejects pending waits', () =>
    whenBlocked(styles.async, undefined, (wait, ...ends) => {
      setTimeout(() => ends.forEach((end) => end.close()), 2);
      return rejectsCode('CLOSED', wait);
    }));

  it('a finished wait leaves no listener on its signal', async () => {
    const { writer, reader } = filled(0);
    const { signal } = new AbortController();
    const received = reader.receive({ signal });
    writer.put(value(0));
    assert.equal(await received, value(0));
    assert.deepEqual(getEventListeners(signal, 'abort'), []);
  });

  it('reader.ready waits for the whole count', async () => {
    const { writer, reader } = filled(2);
    const ready = reader.ready(3);
    assert.equal(await isPending(ready), true);
    writer.put(value(2));
    assert.equal(await ready, true);
  });

  it('writer.ready waits for room', async () => {
    const { writer, reader } = filled(4);
    const ready = writer.ready(room);
    assert.equal(await isPending(ready), true);
    reader.skip();
    await ready;
    assert.equal(writer.put(value(4)), true);
  });

  it('flush waits for what was written before it, and for nothing later', async () => {
    const { writer, reader } = filled(2);
    const flushed = writer.flush();
    writer.put(value(2));
    reader.skip();
    assert.equal(await isPending(flushed), true);
    reader.skip();
    await flushed;
    assert.deepEqual(takeAll(reader), [value(2)]);
  });

  it('overlapping sends keep their order, and end comes after them', async () => {
    const { writer, reader } = filled(0);
    const sends = values(20).map((each) => writer.send(each));
    writer.end();
    const received = [];
    for await (const each of reader) received.push(each);
    await Promise.all(sends);
    assert.deepEqual(received, values(20));
  });

  const latecomers = {
    put: (writer) => assert.equal(writer.put(value(5)), false),
    offer: (writer) => assert.equal(writer.offer(value(5)), 'full'),
    putMany: (writer) => assert.equal(writer.putMany([value(5)]), 0),
    ...(can.noCopy && { reserve: (writer) => assert.deepEqual(writer.reserve(room), []) }),
  };
  for (const [verb, isTurnedAway] of Object.entries(latecomers)) {
    it(`${verb} does not take the room that a pending send waits for`, async () => {
      const { writer, reader } = filled(4);
      const sent = writer.send(value(4));
      reader.skip();
      isTurnedAway(writer);
      await sent;
      assert.deepEqual(takeAll(reader), values(4, 1));
    });
  }

  it('a send that gives up lets those behind it through', async () => {
    const { writer, reader } = filled(4);
    const first = writer.send(value(4), { timeout: 1 });
    const second = writer.send(value(5));
    await rejectsCode('TIMEOUT', first);
    reader.clear();
    await second;
    assert.deepEqual(takeAll(reader), [value(5)]);
  });

  if (can.messages) {
    it('a pending send has its own copy of the value', async () => {
      const { writer, reader } = pair({ ...holding(2), codec: 'bytes' });
      const reused = new Uint8Array(4);
      const sends = [1, 2, 3, 4].map((byte) => writer.send(reused.fill(byte)));
      reused.fill(0);
      for (const byte of [1, 2, 3, 4]) assert.equal((await reader.receive())[3], byte);
      await Promise.all(sends);
    });
  }

  it('overlapping receives are served in order, and end answers the rest', async () => {
    const { writer, reader } = filled(0);
    const receives = [reader.receive(), reader.receive()];
    writer.putMany(values(3));
    receives.push(reader.receive(), reader.receive(), reader.receive());
    writer.end();
    assert.deepEqual(await Promise.all(receives), [...values(3), undefined, undefined]);
  });

  const tightLoops = {
    async send({ writer, reader }, goOn) {
      while (goOn()) await writer.send(value(reader.skip()));
    },
    async 'for await'({ writer, reader }, goOn) {
      for await (const each of reader) if (!writer.put(each) || !goOn()) break;
    },
  };
  for (const [name, loop] of Object.entries(tightLoops)) {
    it(`a tight ${name} loop that never has to wait lets timers run`, async () => {
      let fired = false;
      setTimeout(() => (fired = true), 1);
      const giveUp = Date.now() + inTime.timeout;
      await loop(filled(1), () => !fired && Date.now() < giveUp);
      assert.equal(fired, true);
    });
  }
});
