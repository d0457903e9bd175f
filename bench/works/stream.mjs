// One message a call, as fast as the reader takes them.
/** @import { Work } from '../contract.js' */
import { batchLength, stamper, START, STOP } from '../messages.mjs';

// The last lap is the one measured. The warm-up is cut into laps so that the code that handles a
// marker has run before the optimiser compiles the loops.
const LAPS_MS = [50, 50, 50, 50, 250];

/** @type {Work} */
export default {
  async drive(trial, { send, pace, awaited }) {
    const stamp = stamper(trial);
    const batch = batchLength(trial);
    /** @param {number} first */
    const sendBatch = (first) => {
      for (let i = 0; i < batch; i++) send(stamp(first + i));
    };

    /** @param {number} first */
    const awaitBatch = async (first) => {
      for (let i = 0; i < batch; i++) await send(stamp(first + i));
    };

    let sent = 0;
    for (const lap of LAPS_MS) {
      await send(stamp(START));
      const deadline = performance.now() + lap;
      do {
        if (awaited) await awaitBatch(sent);
        else sendBatch(sent);
        sent += batch;
        if (pace) await pace(sent);
      } while (performance.now() < deadline);
    }
    await send(stamp(STOP));
    return sent;
  },

  figure: ({ messages, seconds }) => messages / seconds / 1e6,
};
