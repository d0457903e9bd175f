// ringbuf.js with preallocated arrays, pushed and popped whole. It has no framing: the ring holds a
// whole number of messages, so each call moves all of one or nothing.
/** @import { Contender, Sender, Trial } from '../contract.js' */
import { RingBuffer } from 'ringbuf.js';
import { RING_BYTES } from '../messages.mjs';

const BACK_OFF_MS = 0.005;

/** It cannot sleep, and polling flat out would pull cache lines from under the other side. */
function backOff() {
  const until = performance.now() + BACK_OFF_MS;
  while (performance.now() < until);
}

/** @param {Trial} trial */
const arrayType = ({ payload }) => (payload === 'int32' ? Int32Array : Uint8Array);

/** @type {Contender} */
export default {
  create(trial) {
    const type = arrayType(trial);
    const address = RingBuffer.getStorageForCapacity(RING_BYTES / type.BYTES_PER_ELEMENT, type);
    const ring = new RingBuffer(address, type);
    const cell = new Int32Array(1);
    /** @param {Uint8Array | Int32Array} elements */
    const push = (elements) => {
      while (ring.push(elements) === 0) backOff();
    };
    /** @param {number} value */
    const pushNumber = (value) => {
      cell[0] = value;
      push(cell);
    };
    const send = /** @type {Sender['send']} */ (trial.payload === 'int32' ? pushNumber : push);
    return { address, connect: () => ({ send }) };
  },

  attach(trial, address) {
    const ring = new RingBuffer(/** @type {SharedArrayBuffer} */ (address), arrayType(trial));
    /** @param {Uint8Array | Int32Array} into */
    const pop = (into) => {
      let count;
      while ((count = ring.pop(into)) === 0) backOff();
      return count;
    };
    const cell = new Int32Array(1);
    const bytes = new Uint8Array(trial.size);
    return (tally) => {
      if (trial.payload === 'int32') while (pop(cell) && tally.number(cell[0]));
      else while (tally.bytes(bytes, pop(bytes)));
    };
  },
};
