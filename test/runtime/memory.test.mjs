import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { BlockPool, SlotQueue } from 'kfifo';
import { fileOf } from '../support/cleanup.mjs';
import { startPeer } from '../support/peers.mjs';
import { manySides, toSubject } from '../support/subjects.mjs';

const RING_OVERHEAD = 16 * 1024;
const NODE_OVERHEAD = 48;
const dropping = { overflow: 'drop-oldest' };

const atMost = (bytes, limit) => assert.ok(bytes <= limit, `${bytes} bytes; the limit is ${limit}`);

describe('memory', () => {
  for (const kind of ['Fifo', 'RecordFifo']) {
    it(`a ${kind} costs its capacity and at most 16 KiB`, () => {
      const { Queue, create } = toSubject({ kind, placement: 'named' });
      for (const capacity of [4, 4096, 1 << 20]) {
        for (const variant of [{}, { ...manySides, ...dropping }]) {
          const options = { capacity, ...variant };
          atMost(Queue.bytesNeeded(options), capacity + RING_OVERHEAD);
          atMost(statSync(fileOf(create(options).handle)).size, capacity + RING_OVERHEAD);
        }
      }
    });
  }

  for (const [unit, bytesFor] of Object.entries({
    slot: (slots, slotSize) => SlotQueue.bytesNeeded({ slots, slotSize }),
    block: (blocks, blockSize) => BlockPool.bytesNeeded({ blocks, blockSize }),
  })) {
    it(`a ${unit} costs at most 48 bytes beyond its size`, () => {
      for (const size of [1, 8, 17, 64, 100, 4096, 65537]) {
        atMost((bytesFor(2048, size) - bytesFor(1024, size)) / 1024, size + NODE_OVERHEAD);
      }
    });
  }

  it('a linked node costs at most 48 bytes beyond its size, and goes back after a burst', async () => {
    const [size, count] = [64, 600_000];
    const job = { engine: 'kfifo', kind: 'LinkedQueue', role: 'burst', size, count };
    const { waiting, peak, after } = await startPeer('process', job).next();
    assert.equal(waiting, count);
    assert.ok(peak >= 0.9 * size * count, `the burst did not show: ${peak} bytes`);
    atMost(peak / count, size + NODE_OVERHEAD);
    atMost(after, peak / 4);
  });

  for (const [kind, options] of [
    ['Fifo', { capacity: 64, type: 'int32' }],
    ['Fifo', { capacity: 64, type: 'int32', ...manySides, ...dropping }],
    ['RecordFifo', { capacity: 4096 }],
    ['RecordFifo', { capacity: 4096, ...manySides }],
    ['SlotQueue', { slots: 8, slotSize: 1000 }],
    ['LinkedQueue', {}],
  ]) {
    const { title, create } = toSubject({ kind, options });

    it(`${title} allocates nothing in a steady state`, async () => {
      const { handle } = create({});
      const job = { engine: 'kfifo', kind, handle, role: 'allocate', sizes: [16, 1000] };
      const { steps, control } = await startPeer('thread', job).next();
      assert.ok(control >= 8, `an object measured as ${control} bytes`);
      // The smallest object has 8 bytes; the measuring itself takes a fraction of one.
      for (const bytes of steps) atMost(bytes, 1);
    });
  }
});
