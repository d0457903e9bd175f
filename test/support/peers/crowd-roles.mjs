// Peers that share a queue or a pool with several others: see test/support/crowds.mjs.
import assert from 'node:assert/strict';
import { scaled } from '../deadlines.mjs';
import { numberedBy, tally } from '../numbered.mjs';
import { waitAtGate } from './gate.mjs';

const wait = { timeout: scaled(20_000) };

export const crowdRoles = {
  async writeNumbered({ queue, kind, id, count, ...job }) {
    const [writer, message] = [queue.writer(), numberedBy(kind, id)];
    waitAtGate(job);
    for (let serial = 0; serial < count; serial++) writer.sendSync(message(serial), wait);
    queue.close();
  },

  async readNumbered({ queue, kind, writers, count, ...job }) {
    const reader = queue.reader();
    waitAtGate(job);
    const seen = tally(kind, reader, { writers, count, wait });
    queue.close();
    return seen.toString('base64');
  },

  /** Spends nearly all its time inside a write or a read, until the stream ends. */
  async churn({ queue, report }) {
    const [writer, reader] = [queue.writer(), queue.reader()];
    const bytes = new Uint8Array(queue.slotSize);
    report('churning');
    while (writer.offer(bytes) !== 'ended') reader.getInto(bytes);
    queue.close();
    return 'done';
  },

  /** Marks two blocks at a time, and fails if anybody else writes to one meanwhile. */
  async borrowBlocks({ queue: pool, id, count, ...job }) {
    waitAtGate(job);
    for (let borrowed = 0; borrowed < count;) {
      const held = [pool.alloc(), pool.alloc()].filter((index) => index !== undefined);
      for (const index of held) pool.block(index)[0] = id;
      for (const index of held) {
        assert.equal(pool.block(index)[0], id);
        pool.free(index);
        borrowed++;
      }
    }
    pool.close();
  },

  async freeBlock({ queue: pool, index }) {
    const content = [...pool.block(index)];
    pool.free(index);
    pool.close();
    return content;
  },

  async holdLockAndVanish({ queue }) {
    queue.writer().reserve(1)[0].fill(0xff);
  },

  async countWarnings({ Queue, handle, backlog, value }) {
    let warnings = 0;
    const queue = Queue.open(handle, { backlog: { ...backlog, onWarning: () => warnings++ } });
    const writer = queue.writer();
    for (let i = 0; i < 5000; i++) writer.put(value(i));
    queue.close();
    return warnings;
  },
};
