// Arrays of int32 that carry their number in the first and the last element. A ring holds a whole
// number of arrays, so each call moves all of one or nothing.
/** @import { Receive, Send, Trial } from './contract.js' */

/** @param {Trial} trial */
const newArray = ({ size }) => new Int32Array(size / Int32Array.BYTES_PER_ELEMENT);

/**
 * @param {Trial} trial
 * @param {(array: Int32Array) => number} write stores what fits and returns how many
 * @param {() => unknown} wait
 * @returns {Send}
 */
export function sendNumbers(trial, write, wait) {
  const array = newArray(trial).fill(0x5a5a5a5a);
  return (first, count) => {
    for (let sequence = first; sequence < first + count; sequence++) {
      array[0] = array[array.length - 1] = sequence;
      while (write(array) === 0) wait();
    }
  };
}

/**
 * @param {Trial} trial
 * @param {(into: Int32Array) => number} read takes what is there and returns how many
 * @param {() => unknown} wait
 * @returns {Receive}
 */
export function receiveNumbers(trial, read, wait) {
  const into = newArray(trial);
  return (tally) => {
    do {
      let count;
      while ((count = read(into)) === 0) wait();
      if (count !== into.length || into[0] !== into[count - 1]) {
        throw new Error(`batch ${into[0]} arrived torn (${count} of ${into.length} elements)`);
      }
    } while (tally.number(into[0]));
  };
}
