// Peers of broadcasts and of queues that redeliver.
import { once } from 'node:events';
import { inTime } from '../deadlines.mjs';
import { waitAtGate } from './gate.mjs';

/** A text of 8 to 40 bytes, all of which follow from its number. */
export const bulletin = (number) => `${number}`.padStart(8).repeat(1 + (number % 5));

export const deliveryRoles = {
  /** Sends until another writer ends the stream, and tells how many messages went in. */
  async publish({ queue, report }) {
    const writer = queue.writer();
    report('attached');
    for (let number = 0; ; number++) {
      try {
        writer.sendSync(bulletin(number), inTime);
      } catch (error) {
        if (error.code !== 'ERR_KFIFO_ENDED') throw error;
        queue.close();
        return number;
      }
    }
  },

  /** Once the gate opens, gives the rest of the stream, with each gap as its size. */
  async subscribe({ queue, ...job }) {
    const heard = [];
    const reader = queue.reader({ onMissed: (count) => heard.push(count) });
    waitAtGate(job);
    for await (const value of reader) heard.push(value);
    queue.close();
    return heard;
  },

  async throwOnMissed({ queue, value }) {
    const writer = queue.writer();
    const reader = queue.reader({
      onMissed(count) {
        throw new Error(`missed ${count}`);
      },
    });
    for (let index = 0; index < 6; index++) writer.put(value(index));
    const uncaught = once(process, 'uncaughtException');
    const got = [reader.get(), reader.get()];
    return { got, uncaught: (await uncaught)[0].message };
  },

  /** Leases `count` jobs, and acknowledges them once the gate opens. */
  async holdLeases({ queue, count, ...job }) {
    const reader = queue.reader();
    const leases = Array.from({ length: count }, () => reader.leaseSync(inTime));
    waitAtGate(job);
    for (const lease of leases) lease.ack();
    queue.close();
    return leases.map(({ value }) => value);
  },

  /** Job n is given back n % 3 times. Gives [job, deliveries] for each lease that it had. */
  async work({ queue, report }) {
    const had = [];
    let reader = queue.reader();
    report('attached');
    for (let lease; (lease = reader.leaseSync(inTime));) {
      const { value, deliveries } = lease;
      had.push([value, deliveries]);
      if (deliveries > value % 3) lease.ack();
      else if (value % 7) lease.nack();
      else {
        reader[value % 2 ? 'close' : 'abort']();
        reader = queue.reader();
      }
    }
    queue.close();
    return had;
  },
};
