// Sends numbers at set times. It sleeps in Atomics.wait: a timer cannot hold 1 kHz, and its own
// cost would hide the differences between contenders.
/** @import { Writer } from '../../harness/contract.js' */
import { IS_SMOKE } from '../../harness/meter.mjs';

// Node 20 optimises a short function only after thousands of calls, so a burst has the busy path
// compiled, and spaced values the path that sleeps and wakes.
const [BURST, WAKES] = IS_SMOKE ? [100, 100] : [10_000, 4000];
const WAKE_GAP_MS = 0.12;

export const WARM_UP_VALUES = BURST + WAKES;

const neverNotified = new Int32Array(new SharedArrayBuffer(4));

/** @param {number} ms how long this thread is to sleep, which may be less than a timer can */
export const block = (ms) => void Atomics.wait(neverNotified, 0, 0, ms);

/**
 * @param {Writer['send']} send
 * @returns {Promise<(count: number, gapMs: number) => Promise<void>>} sends the numbers that follow
 */
export async function warmSchedule(send) {
  let sent = 0;
  /** @type {(count: number, gapMs: number) => Promise<void>} */
  async function sendSpaced(count, gapMs) {
    const start = performance.now();
    for (let i = 1; i <= count; i++) {
      const early = start + i * gapMs - performance.now();
      if (early > 0) block(early);
      await send(sent++);
      // Lets Node's channel hear its receipts, and write what its socket had no room for.
      if (gapMs < 1 && i % 128 === 0) await new Promise(setImmediate);
    }
  }
  await sendSpaced(BURST, 0);
  await sendSpaced(WAKES, WAKE_GAP_MS);
  await new Promise((resolve) => setTimeout(resolve, 20));
  return sendSpaced;
}
