// A new Buffer for each value, cut from a larger one as a parser cuts them from what it has read.
// Its number decides where, so the contents show the order.
/** @import { Trial, Values } from '../../harness/contract.js' */
import { below, choices, IN_FULL, MASK, noise } from './seeded.mjs';

const OFFSET_BITS = 17;

/** @param {number} sequence */
const offset = (sequence) => Math.imul(sequence, 0x9e3779b1) >>> (32 - OFFSET_BITS);

/** @type {(trial: Trial) => Values<Uint8Array>} */
export default ({ size, maxSize }) => {
  const source = noise(2 ** OFFSET_BITS + maxSize);
  const sizes = choices(() => size + below(maxSize - size + 1));
  /** @param {number} sequence */
  const make = (sequence) =>
    source.subarray(offset(sequence), offset(sequence) + sizes[sequence & MASK]);
  return {
    make,
    matches(bytes, sequence) {
      const at = offset(sequence);
      const last = sizes[sequence & MASK] - 1;
      return (
        bytes.length === last + 1 &&
        bytes[0] === source[at] &&
        bytes[last >> 1] === source[at + (last >> 1)] &&
        bytes[last] === source[at + last] &&
        (sequence % IN_FULL !== 0 || make(sequence).equals(bytes))
      );
    },
  };
};
