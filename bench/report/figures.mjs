// Turns samples into the words that every form of output shows.
/** @import { EntryResult } from '../harness/contract.js' */

/** @param {number} value */
export const figure = (value) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

/** @param {number[]} samples */
export function median(samples) {
  const sorted = samples.toSorted((a, b) => a - b);
  const last = sorted.length - 1;
  return (sorted[Math.floor(last / 2)] + sorted[Math.ceil(last / 2)]) / 2;
}

/** @param {number[]} samples */
export const spread = (samples) =>
  `(${figure(Math.min(...samples))} to ${figure(Math.max(...samples))})`;

/**
 * @param {EntryResult} entry
 * @returns {string[]} the median, its spread and any further figures
 */
export function describe({ samples, extras, skipped }) {
  if (skipped !== undefined) return ['skipped', `(${skipped})`];
  const further = Object.entries(extras).map(([key, all]) => `${key} ${figure(median(all))}`);
  return [figure(median(samples)), spread(samples), ...further];
}
