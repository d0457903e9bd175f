/** @import { Writer } from '../harness/contract.js' */

export const BATCH = 256;

/**
 * Gathers values in a new array for each batch, in the same way for every contender.
 * @param {(batch: any[]) => Promise<unknown> | void} sendBatch
 * @returns {Writer}
 */
export function batchWriter(sendBatch, size = BATCH) {
  /** @type {unknown[]} */
  let batch = [];
  function flush() {
    const full = batch;
    batch = [];
    return full.length > 0 ? sendBatch(full) : undefined;
  }
  return { send: (value) => (batch.push(value) === size ? flush() : undefined), flush };
}
