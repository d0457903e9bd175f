import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { inTime, isPending } from '../support/deadlines.mjs';
import { rejectsAborted, rejectsCode } from '../support/errors.mjs';
import { outcomeOf } from '../support/outcomes.mjs';
import { startPeer } from '../support/peers.mjs';
import { sideBySide } from '../support/side-by-side.mjs';
import { describeEach, takeAll, toSubject } from '../support/subjects.mjs';

/** Not 0, which asks for the full count whatever a writer was refused. */
const briefly = { timeout: 1 };
const together = sideBySide();

describeEach('reader.ready(n) with fewer than n waiting', [], (subject) => {
  const { kind, create, filled, value, values, room, peers, can } = subject;
  /** More than the room that three sample values leave. On a SlotQueue, nothing is. */
  const large = can.elements ? undefined : 'x'.repeat(9);
  const largeRoom = can.elements ? 2 : large.length;

  /** What a writer waits for in vain, once three of four sample values are stored. */
  const waits = { flush: (writer, wait) => writer.flush(wait) };
  /** What it is refused then. */
  const refusals = {};
  if (kind !== 'SlotQueue') waits.ready = (writer, wait) => writer.ready(largeRoom, wait);
  if (kind !== 'SlotQueue' && can.messages) {
    waits.send = (writer, wait) => writer.send(large, wait);
    refusals.put = (writer) => assert.equal(writer.put(large), false);
    refusals.offer = (writer) => assert.equal(writer.offer(large), 'full');
    refusals.putMany = (writer) => assert.equal(writer.putMany([large]), 0);
    if (can.noCopy) refusals.reserve = (writer) => assert.deepEqual(writer.reserve(largeRoom), []);
  }

  for (const [verb, holdUp] of Object.entries({ ...waits, ...refusals })) {
    const begin = (writer) => void outcomeOf(Promise.resolve(holdUp(writer)));

    together(`is true once a ${verb} can go no further, whichever came first`, async () => {
      const [early, late] = [filled(3), filled(3)];
      const ready = early.reader.ready(4, inTime);
      assert.equal(await isPending(ready), true);
      begin(early.writer);
      begin(late.writer);
      assert.equal(await ready, true);
      assert.equal(await late.reader.ready(4, inTime), true);
      assert.equal(late.reader.readySync(4, inTime), true);
      assert.deepEqual(takeAll(late.reader), values(3));
    });
  }

  for (const [verb, refuse] of Object.entries(refusals)) {
    it(`with timeout 0 is not true for a refused ${verb} alone`, async () => {
      const { writer, reader } = filled(3);
      refuse(writer);
      await rejectsCode('TIMEOUT', reader.ready(4, { timeout: 0 }));
    });

    together(`waits again after a refused ${verb}, once anything is read or written`, async () => {
      const [read, written] = [filled(3), filled(3)];
      for (const { writer } of [read, written]) refuse(writer);
      read.reader.skip();
      assert.equal(written.writer.put(''), true);
      await rejectsCode('TIMEOUT', read.reader.ready(4, briefly));
      await rejectsCode('TIMEOUT', written.reader.ready(5, briefly));
    });
  }

  for (const [verb, wait] of Object.entries(waits)) {
    if (verb === 'send') continue;
    together(`waits again once a ${verb} has given up`, async () => {
      const [timed, aborted, closed] = [filled(3), filled(3), filled(3)];
      const controller = new AbortController();
      const given = [
        rejectsCode('TIMEOUT', wait(timed.writer, { timeout: 5 })),
        rejectsAborted(wait(aborted.writer, { signal: controller.signal })),
        rejectsCode('CLOSED', wait(closed.writer)),
      ];
      await sleep(5);
      controller.abort();
      closed.writer.close();
      await Promise.all(given);
      for (const { reader } of [timed, aborted, closed]) {
        await rejectsCode('TIMEOUT', reader.ready(4, briefly));
      }
    });
  }

  together('is true again and again while a flush still waits', async () => {
    const { writer, reader } = filled(3);
    const flushed = writer.flush();
    for (const each of values(3)) {
      assert.equal(await reader.ready(4, inTime), true);
      assert.equal(reader.get(), each);
    }
    await flushed;
    await rejectsCode('TIMEOUT', reader.ready(4, briefly));
  });

  it('keeps waiting while the writer could add more', async () => {
    const { writer, reader } = filled(2);
    await writer.ready(room);
    await writer.send(value(2));
    await rejectsCode('TIMEOUT', reader.ready(4, briefly));
  });

  if (!waits.send) return;

  for (const [where, engine] of peers) {
    together(`keeps up with a blocked ${where} that uses ${engine}`, async () => {
      const queue = create();
      const [reader, got] = [queue.reader(), []];
      const job = { engine, kind, handle: queue.handle, style: 'sync', count: 40 };
      const peer = startPeer(where, { ...job, role: 'produce' });
      while (await reader.ready(6)) assert.ok(reader.drain((each) => got.push(each)) > 0);
      assert.deepEqual([got, await peer.next()], [values(40), { left: 0 }]);
    });
  }
});

describe('reader.ready(n) on a RecordFifo that cannot hold n of its records', () => {
  for (const overflow of ['reject', 'drop-oldest', { dropOldestAfter: 0 }]) {
    it(`is true once the ring is full, with overflow: ${JSON.stringify(overflow)}`, async () => {
      const { pair } = toSubject({ kind: 'RecordFifo' });
      const { writer, reader } = pair({ capacity: 1 << 16, overflow });
      const ready = reader.ready(1000, inTime);
      for (let count = 0; count < 700; count++) writer.put(new Uint8Array(100));
      assert.equal(await ready, true);
      assert.equal(takeAll(reader).length, 630);
    });
  }
});
