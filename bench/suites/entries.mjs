// What many rows share.
/** @import { Bounds, Entry, Target } from '../harness/contract.js' */

/** What `--against` asks of a row that need only stay as fast as it was. */
export const KEEPS_PACE = { atLeast: 0.85 };

/** @type {Entry} */
export const POST_MESSAGE = { name: 'postMessage', contender: 'node-channel', between: 'threads' };
/** @type {Entry} */
export const CHILD_SEND = { name: 'child.send', contender: 'node-channel', between: 'processes' };

/**
 * @param {Entry['calls']} calls
 * @returns {Entry[]} kfifo between threads, and between processes
 */
export const kfifo = (calls, label = 'kfifo') =>
  /** @type {const} */ (['threads', 'processes']).map((between) => ({
    name: `${label}, ${between}`,
    role: 'ours',
    contender: 'kfifo',
    calls,
    between,
  }));

/** @type {(entries: Entry[], against: Entry, bounds?: Bounds) => Target[]} */
export const compare = (entries, against, bounds) =>
  entries.map(({ name }) => ({ entry: name, against: against.name, ...bounds }));
