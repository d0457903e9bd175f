// The CPU use of both sides at 1,000 messages a second.
/** @import { Work } from '../contract.js' */
/** @import { Usage } from '../cpu.mjs' */
import { START, STOP } from '../../messages.mjs';
import { meteredReader, readerPercent, startMeter } from '../cpu.mjs';
import { Pacer, WARM_UP_MESSAGES } from '../pacer.mjs';

const MESSAGES = 700;
const GAP_MS = 1;

/** @type {Work<Usage>} */
export default {
  async near({ send }, report, { between }) {
    const pacer = new Pacer(send);
    await pacer.warmUp();
    send(START);
    const meter = startMeter();
    pacer.send(MESSAGES, GAP_MS);
    const writer = meter();
    send(STOP);
    const reader = await readerPercent(report, WARM_UP_MESSAGES + MESSAGES);
    // Between threads, the reader's process includes the writer.
    return between === 'threads' ? reader : reader + writer;
  },

  far: meteredReader,
};
