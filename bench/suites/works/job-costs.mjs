// The time of one operation on a queue whose every slot holds a leased job.
/** @import { Work } from '../../harness/contract.js' */
/** @import { Lease, SlotQueue, SlotReader } from 'kfifo' */
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { resolveKfifo } from '../../harness/build.mjs';
import { IS_SMOKE, percentile } from '../../harness/meter.mjs';

const ACKS_PER_TURN = 16;

/** @param {SlotQueue<number>} queue */
function leaseAll(queue) {
  const [writer, reader, other] = [queue.writer(), queue.reader(), queue.reader()];
  for (let job = 0; job < queue.capacity; job++) writer.put(job);
  const leases = Array.from({ length: queue.capacity }, (_, job) => expect(reader, job));
  return { queue, writer, other, leases };
}

/** @type {(reader: SlotReader<number>, job: number) => Lease<number>} */
function expect(reader, job) {
  const lease = reader.leaseSync({ timeout: 0 });
  assert.ok(lease?.value === job);
  return lease;
}

/** @type {Record<string, (scene: ReturnType<typeof leaseAll>) => () => unknown>} gives what is timed */
const MODES = {
  length:
    ({ queue }) =>
    () =>
      assert.equal(queue.length, 0),
  stats:
    ({ queue, leases }) =>
    () =>
      assert.equal(queue.stats().leased, leases.length),
  clear({ other, leases }) {
    for (const lease of leases) lease.nack();
    return () => {
      other.clear();
      assert.equal(other.get(), undefined);
    };
  },
  flush:
    ({ writer, leases }) =>
    async () => {
      const flushed = writer.flush();
      for (const lease of leases) {
        lease.ack();
        if (lease.value % ACKS_PER_TURN === 0) await nextTurn();
      }
      await flushed;
    },
  together:
    ({ other, leases }) =>
    () => {
      for (const lease of leases) lease.nack();
      for (const { value } of leases) expect(other, value);
    },
  singly:
    ({ other, leases }) =>
    () => {
      for (const lease of leases) {
        lease.nack();
        expect(other, lease.value);
      }
    },
};

/** @type {Work} */
export default {
  async near({ trial }) {
    const kfifo = createRequire(import.meta.url)(resolveKfifo(trial));
    const slots = IS_SMOKE ? trial.jobs / 100 : trial.jobs;
    const times = [];
    for (let run = 0; run < (IS_SMOKE ? 1 : 5); run++) {
      const queue = kfifo.SlotQueue.create({ slots, slotSize: 8, codec: 'json', redeliver: true });
      const timed = MODES[trial.mode](leaseAll(queue));
      const start = performance.now();
      await timed();
      times.push((performance.now() - start) * 1000);
      queue.close();
    }
    return { figure: percentile(times, 50) };
  },
};
