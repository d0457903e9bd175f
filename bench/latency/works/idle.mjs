// The CPU use of the reader's process while it waits on an empty queue.
/** @import { Work } from '../contract.js' */
/** @import { Usage } from '../cpu.mjs' */
import { setTimeout as sleep } from 'node:timers/promises';
import { START, STOP } from '../../messages.mjs';
import { meteredReader, readerPercent } from '../cpu.mjs';

const SETTLE_MS = 100;
const QUIET_MS = 1000;

/** @type {Work<Usage>} */
export default {
  async near({ send }, report) {
    send(0);
    await sleep(SETTLE_MS);
    send(START);
    await sleep(QUIET_MS);
    send(STOP);
    return readerPercent(report, 1);
  },

  far: meteredReader,
};
