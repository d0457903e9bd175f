// The time from just before a send until a reader that has long been asleep has the message.
// process.hrtime is one clock for the whole machine.
/** @import { Work } from '../contract.js' */
import { STOP } from '../../messages.mjs';
import { Pacer, WARM_UP_MESSAGES } from '../pacer.mjs';
import { percentile } from '../percentile.mjs';
import { sequenceChecker } from '../sequence.mjs';
import { setTimeout as sleep } from 'node:timers/promises';

const SAMPLES = 15;
const QUIET_MS = 50;

// The warm-up is stamped too, so that the samples run code that is already compiled.
const stamps = new BigInt64Array(WARM_UP_MESSAGES + SAMPLES);

/** @type {Work<{ arrivals: string[] }>} */
export default {
  async near({ send }, report) {
    const pacer = new Pacer((value) => {
      stamps[value] = process.hrtime.bigint();
      send(value);
    });
    await pacer.warmUp();
    pacer.send(SAMPLES, QUIET_MS);
    // Keeps the work of finishing out of the last sample's way.
    await sleep(5);
    send(STOP);
    const delays = Float64Array.from((await report).arrivals, (arrival, i) =>
      Number(BigInt(arrival) - stamps[WARM_UP_MESSAGES + i]),
    );
    if (!delays.every((delay) => delay > 0)) {
      throw new Error(`a message was lost, or the two clocks differ: delays of ${delays} ns`);
    }
    return percentile(delays, 50) / 1000;
  },

  async far(port) {
    const check = sequenceChecker();
    await port.receive((value) => {
      if (value === STOP) return false;
      stamps[check(value)] = process.hrtime.bigint();
      return true;
    });
    return { arrivals: Array.from(stamps.subarray(WARM_UP_MESSAGES), String) };
  },
};
