// ringbuf.js with preallocated arrays, pushed and popped whole.
/** @import { Contender } from '../contract.js' */
import { RingBuffer } from 'ringbuf.js';
import { RING_BYTES } from '../../messages.mjs';
import { receiveNumbers, sendNumbers } from '../numbers.mjs';
import { startReader } from '../start-reader.mjs';

const PAUSE_MS = 0.005;

/** It has no way to wait, and a side that polls without a pause slows the other. */
function pause() {
  for (const start = performance.now(); performance.now() - start < PAUSE_MS;);
}

/** @type {Contender['connect']} */
export async function connect(trial) {
  const capacity = RING_BYTES / Int32Array.BYTES_PER_ELEMENT;
  const storage = RingBuffer.getStorageForCapacity(capacity, Int32Array);
  const ring = new RingBuffer(storage, Int32Array);
  const send = sendNumbers(trial, (array) => ring.push(array), pause);
  return { link: startReader(trial, storage), send };
}

/** @type {Contender['attach']} */
export async function attach(trial, storage) {
  const ring = new RingBuffer(/** @type {SharedArrayBuffer} */ (storage), Int32Array);
  return receiveNumbers(trial, (into) => ring.pop(into), pause);
}
