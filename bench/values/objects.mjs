// Small objects, about 64 bytes of JSON, that carry their number in the first and the last field.
/** @import { Tally } from '../messages.mjs' */
/** @import { Trial } from './contract.js' */

/** @param {number} id */
const job = (id) => ({ id, task: 'resize', width: 640, urgent: true, echo: id });

export const maker = () => job;

/**
 * @param {Trial} _trial
 * @param {Tally} tally
 * @returns {(value: unknown) => boolean} whether more is to come
 */
export const checker = (_trial, tally) => (value) => {
  const { id, task, echo } = /** @type {ReturnType<typeof job>} */ (value);
  if (id !== echo || task !== 'resize') throw new Error(`${JSON.stringify(value)} arrived torn`);
  return tally.number(id);
};
