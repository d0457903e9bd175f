import assert from 'node:assert/strict';
import { assertAllArrive } from '../support/crowds.mjs';
import { inTime, scaled } from '../support/deadlines.mjs';
import { startPeer } from '../support/peers.mjs';
import { manySides, placementFor, takeAll, toSubject } from '../support/subjects.mjs';

describe('many ends at once', function () {
  this.timeout(scaled(40_000));

  for (const where of ['thread', 'process']) {
    it(`a SlotQueue delivers a million messages once each, in order (4 to 4, ${where})`, () =>
      assertAllArrive(where, {
        kind: 'SlotQueue',
        room: 1000,
        writers: 4,
        readers: 4,
        count: 250_000,
      }));

    it(`the lock of a ${where} that left while it held it passes on`, async () => {
      const row = { kind: 'RecordFifo', placement: placementFor[where], options: manySides };
      const { engine, kind, pair, value } = toSubject(row);
      const { queue, writer, reader } = pair();
      const job = { engine, kind, handle: queue.handle, role: 'holdLockAndVanish' };
      assert.equal(await startPeer(where, job).exited, 0);
      writer.sendSync(value(0), inTime);
      assert.deepEqual(takeAll(reader), [value(0)]);
    });
  }

  it('a SlotQueue of one slot does too', () =>
    assertAllArrive('thread', { kind: 'SlotQueue', room: 1, writers: 2, readers: 2, count: 5000 }));

  for (const [kind, where, writers] of [
    ['Fifo', 'thread', 8],
    ['RecordFifo', 'process', 8],
    ['LinkedQueue', 'thread', 3],
  ]) {
    it(`${writers} writers and 2 readers all get through a locked ${kind} (${where})`, () =>
      assertAllArrive(where, {
        kind,
        options: manySides,
        room: 1024,
        writers,
        readers: 2,
        count: 10_000,
      }));
  }
});
