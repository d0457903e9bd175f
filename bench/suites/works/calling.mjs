/** @import { Outcome, Trial } from '../../harness/contract.js' */
import { deadline, RateMeter } from '../../harness/meter.mjs';

const STRIDE = 8;

/**
 * Keeps `trial.inFlight` additions under way until the trial is over, and checks each sum.
 * @param {Trial} trial
 * @param {(a: number, b: number) => Promise<number>} add `a` is new in each call
 * @returns {Promise<Outcome>}
 */
export async function timeCalls(trial, add) {
  const meter = new RateMeter();
  meter.mark(0);
  const end = deadline(trial);
  let [asked, answered, over] = [0, 0, false];
  async function caller() {
    while (!over) {
      const id = asked++;
      const sum = await add(id, id % 1000);
      if (sum !== id + (id % 1000)) throw new Error(`call ${id} was answered with ${sum}`);
      if (answered++ % STRIDE !== 0) continue;
      meter.mark(answered);
      over = performance.now() >= end;
    }
  }
  await Promise.all(Array.from({ length: trial.inFlight }, caller));
  return { figure: meter.perSecond(trial) / 1000 };
}
