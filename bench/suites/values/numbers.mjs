// Each value is its own number.
/** @import { Values } from '../../harness/contract.js' */

/** @type {() => Values<number>} */
export default () => ({
  make: (sequence) => sequence,
  matches: (value, sequence) => value === sequence,
  stride: 4096,
});
