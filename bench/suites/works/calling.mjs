/** @import { Outcome, Trial } from '../../harness/contract.js' */
import { deadline, RateMeter } from '../../harness/meter.mjs';

const STRIDE = 8;

/**
 * @template [B=any]
 * @typedef {object} Operation
 * @property {(id: number) => B} operand what a call carries beside its id
 * @property {(id: number, operand: B) => number} result
 */

/** @type {Operation<number>} */
export const ADDITION = { operand: (id) => id % 1000, result: (a, b) => a + b };

/**
 * Keeps `trial.inFlight` calls under way until the trial is over, and checks each answer.
 * @param {Trial} trial
 * @param {(a: number, b: any) => Promise<number>} add `a` is new in each call
 * @param {Operation} operation
 * @returns {Promise<Outcome>}
 */
export async function timeCalls(trial, add, { operand, result } = ADDITION) {
  const meter = new RateMeter();
  meter.mark(0);
  const end = deadline(trial);
  let [asked, answered, over] = [0, 0, false];
  async function caller() {
    while (!over) {
      const id = asked++;
      const b = operand(id);
      const sum = await add(id, b);
      if (sum !== result(id, b)) throw new Error(`call ${id} was answered with ${sum}`);
      if (answered++ % STRIDE !== 0) continue;
      meter.mark(answered);
      over = performance.now() >= end;
    }
  }
  await Promise.all(Array.from({ length: trial.inFlight }, caller));
  return { figure: meter.perSecond(trial) / 1000 };
}
