/** @import { Trial, Values, Writer } from '../../harness/contract.js' */
import { deadline, LAST } from '../../harness/meter.mjs';

export const STRIDE = 256;

/**
 * Sends new values as fast as they are taken until the trial is over, and then the last one.
 * @param {Trial} trial
 * @param {Writer} writer
 * @param {Values} values
 * @returns {Promise<number>} how many came before the last
 */
export async function sendAll(trial, { send, flush }, { make, stride = STRIDE }) {
  /** @param {number} first */
  async function sendStride(first) {
    for (let i = 0; i < stride; i++) {
      const wait = send(make(first + i));
      if (wait !== undefined) await wait;
    }
  }
  const end = deadline(trial);
  let sent = 0;
  for (; performance.now() < end && sent < LAST - stride; sent += stride) await sendStride(sent);
  await send(make(LAST));
  await flush?.();
  return sent;
}
