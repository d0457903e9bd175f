// The CPU time of the reader's whole process while it waits on an empty queue.
/** @import { Work } from '../contract.js' */
import { setTimeout as sleep } from 'node:timers/promises';
import { stamper, START, STOP } from '../messages.mjs';

const SETTLE_MS = 200;
const QUIET_MS = 1000;

/** @type {Work} */
export default {
  unit: '% of a core',

  async drive(trial, { send }) {
    const stamp = stamper(trial);
    send(stamp(0));
    await sleep(SETTLE_MS);
    send(stamp(START));
    await sleep(QUIET_MS);
    send(stamp(STOP));
    return 1;
  },

  figure: ({ cpuSeconds, seconds }) => (100 * cpuSeconds) / seconds,
};
