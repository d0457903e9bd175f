// ringbuf.js with preallocated arrays, pushed and popped whole. It has no framing: the ring holds a
// whole number of messages, so each call moves all of one or nothing.
/** @import { Contender } from '../harness/contract.js' */
import { RingBuffer } from 'ringbuf.js';

const BACK_OFF_MS = 0.005;

/** It cannot sleep, and polling flat out would pull cache lines from under the other side. */
function backOff() {
  const until = performance.now() + BACK_OFF_MS;
  while (performance.now() < until);
}

/** @type {Contender<SharedArrayBuffer>} */
export default {
  create: ({ ringBytes }) => RingBuffer.getStorageForCapacity(ringBytes, Uint8Array),

  writer(_trial, address) {
    const ring = new RingBuffer(address, Uint8Array);
    return {
      send(bytes) {
        while (ring.push(bytes) === 0) backOff();
      },
    };
  },

  reader({ size }, address) {
    const ring = new RingBuffer(address, Uint8Array);
    const into = new Uint8Array(size);
    return (visit) => {
      do while (ring.pop(into) === 0) backOff();
      while (visit(into));
    };
  },
};
