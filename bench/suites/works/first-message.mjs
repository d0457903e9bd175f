// The time from just before a send until a reader that has long been asleep has the value.
// process.hrtime is one clock for the whole machine.
/** @import { Work } from '../../harness/contract.js' */
import { setTimeout as sleep } from 'node:timers/promises';
import { LAST, percentile, Tally } from '../../harness/meter.mjs';
import { WARM_UP_VALUES, warmSchedule } from './schedule.mjs';

const SAMPLES = 9;
const QUIET_MS = 50;

// The warm-up is stamped too, so that the samples run code that is already compiled.
const stamps = new BigInt64Array(WARM_UP_VALUES + SAMPLES);

/** @type {Work<string[]>} */
export default {
  channels: { near: 1, far: 0 },

  async near({ readers: [read], values }, reports) {
    const tally = new Tally(values());
    await read((value) => {
      if (value !== LAST) stamps[value] = process.hrtime.bigint();
      return tally.take(value);
    });
    tally.expect(stamps.length);
    const [sentAt] = await reports;
    const delays = sentAt.map((time, i) => Number(stamps[WARM_UP_VALUES + i] - BigInt(time)));
    if (delays.some((delay) => delay <= 0)) throw new Error(`the clocks differ: ${delays} ns`);
    return { figure: percentile(delays, 50) / 1000 };
  },

  async far({ writers: [{ send }] }) {
    const sendSpaced = await warmSchedule((value) => {
      stamps[value] = process.hrtime.bigint();
      return send(value);
    });
    await sendSpaced(SAMPLES, QUIET_MS);
    // Keeps the work of finishing out of the last sample's way.
    await sleep(5);
    await send(LAST);
    return Array.from(stamps.subarray(WARM_UP_VALUES), String);
  },
};
