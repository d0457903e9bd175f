// The far side adds two numbers, or does another operation. Here, a reader loop of its own resolves
// each caller's promise.
/** @import { Outcome, Side, Work } from '../../harness/contract.js' */
/** @import { Operation } from './calling.mjs' */
import { IS_SMOKE, LAST } from '../../harness/meter.mjs';
import { ADDITION } from './calling.mjs';
import { block } from './schedule.mjs';

/** @typedef {(a: number, b: any) => Promise<number>} Add no two calls in flight share an `a` */

// Node 26 compiles the path of a wait for the last time only after some 20,000 waits.
const [BURST, WAKES] = IS_SMOKE ? [10, 10] : [20_000, 2000];
const PAUSE_MS = 0.05;
/** The far side pauses before it answers a call with this id. */
const SLOW = -1;

/**
 * Calls that follow each other at once may never sleep, and would leave that path uncompiled.
 * So each side also pauses before it sends, which lets the other fall asleep.
 * @param {Add} add
 */
export async function warmWaking(add) {
  for (let i = 0; i < BURST; i++) await add(i, 0);
  for (let i = 0; i < WAKES; i++) {
    block(PAUSE_MS);
    await add(SLOW, i);
  }
}

/** @type {(side: Side) => { add: Add, reading: unknown }} */
function connect({ writers: [{ send }], readers: [read] }) {
  /** @type {Map<number, (sum: number) => void>} */
  const pending = new Map();
  const reading = read(({ id, sum }) => {
    const resolve = pending.get(id);
    if (resolve === undefined) throw new Error(`an answer came for ${id}, which nobody awaits`);
    pending.delete(id);
    resolve(sum);
    return id !== LAST;
  });
  /** @type {Add} */
  const add = (a, b) =>
    new Promise((resolve) => {
      pending.set(a, resolve);
      send({ id: a, a, b });
    });
  return { add, reading };
}

/**
 * @param {(trial: Side['trial'], add: Add) => Promise<Outcome>} measure makes the calls
 * @param {Operation} operation
 * @returns {Work<void>}
 */
export const adding = (measure, { operand, result } = ADDITION) => ({
  channels: { near: 1, far: 1 },

  async near(side) {
    const { add, reading } = connect(side);
    const outcome = await measure(side.trial, add);
    await Promise.all([add(LAST, operand(0)), reading]);
    return outcome;
  },

  async far({ writers: [{ send }], readers: [read] }) {
    await read(({ id, a, b }) => {
      if (id === SLOW) block(PAUSE_MS);
      send({ id, sum: result(a, b) });
      return id !== LAST;
    });
  },
});
