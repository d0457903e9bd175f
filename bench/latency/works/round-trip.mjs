// One message in flight, echoed by the far side. Each trip includes one reading of the clock.
/** @import { Work } from '../contract.js' */
import { STOP } from '../../messages.mjs';
import { percentile } from '../percentile.mjs';
import { sequenceChecker } from '../sequence.mjs';

const WARM_UP_MS = 200;
const TIMED_MS = 200;
const MOST_TRIPS = 1 << 18;

/** @type {Work<object>} */
export default {
  async near(port, report) {
    const check = sequenceChecker();
    const trips = new Float64Array(MOST_TRIPS);
    let count = 0;
    let sentAt = performance.now();
    const warmAt = sentAt + WARM_UP_MS;
    port.send(0);
    await port.answer((value) => {
      const now = performance.now();
      const next = check(value) + 1;
      // Without a branch, so that the end of the warm-up discards no compiled code.
      trips[count] = now - sentAt;
      count += Number(now >= warmAt);
      sentAt = now;
      return now < warmAt + TIMED_MS && count < MOST_TRIPS ? next : undefined;
    });
    port.send(STOP);
    await report;
    const timed = trips.subarray(0, count);
    return { figure: 1000 * percentile(timed, 50), p99: 1000 * percentile(timed, 99) };
  },

  async far(port) {
    const check = sequenceChecker();
    await port.answer((value) => (value === STOP ? undefined : check(value)));
    return {};
  },
};
