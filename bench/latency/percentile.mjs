/**
 * By nearest rank.
 * @param {Float64Array} samples
 * @param {number} percent
 */
export const percentile = (samples, percent) =>
  samples.toSorted()[Math.ceil((samples.length * percent) / 100) - 1];
