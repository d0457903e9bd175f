// One number in flight, echoed by the far side. Each trip includes one reading of the clock.
/** @import { Work } from '../../harness/contract.js' */
import { deadline, LAST, percentile, Tally, WARM_UP_MS } from '../../harness/meter.mjs';

const MOST_TRIPS = 1 << 18;

/** @type {Work<void>} */
export default {
  channels: { near: 1, far: 1 },

  async near({ trial, writers: [{ send }], readers: [read], values }) {
    const tally = new Tally(values());
    const trips = new Float64Array(MOST_TRIPS);
    const end = deadline(trial);
    let sentAt = performance.now();
    const warmAt = sentAt + WARM_UP_MS;
    let count = 0;
    send(0);
    await read((value) => {
      const now = performance.now();
      if (!tally.take(value)) return false;
      // Without a branch, so that the end of the warm-up discards no compiled code.
      trips[count % MOST_TRIPS] = now - sentAt;
      count += Number(now >= warmAt);
      sentAt = now;
      send(now < end ? tally.count : LAST);
      return true;
    });
    const timed = trips.subarray(0, count);
    return { figure: 1000 * percentile(timed, 50), p99: 1000 * percentile(timed, 99) };
  },

  async far({ writers: [{ send }], readers: [read] }) {
    await read((value) => {
      send(value);
      return value !== LAST;
    });
  },
};
