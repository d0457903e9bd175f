import {
  bufferOf,
  byteLengthOf,
  dataViewOf,
  isResizable,
  isUnsharedBuffer,
} from '../base/typed-arrays.js';
import { exposedBuffers } from '../engine/shared-memory.js';

/** From here on `set` is as fast. */
const LONGEST_VIEWED = 256;

const NO_ARRAY = new Uint8Array(new ArrayBuffer(0));
const NO_VIEW = dataViewOf(NO_ARRAY);

/**
 * A DataView copies a short message in half the time of `set`, but making one costs more than
 * that saves. So one is kept for an array that the caller passes again and again.
 */
export class ReusedArray {
  array: Uint8Array = NO_ARRAY;
  /** The array's length when `view` was made. It differs once the buffer is detached. */
  length = -1;
  view = NO_VIEW;
  private candidate: Uint8Array | undefined = undefined;

  constructor(private readonly longest = LONGEST_VIEWED) {}

  covers(array: Uint8Array): boolean {
    return array === this.array && array.length === this.length;
  }

  /** Call with each array that is not covered. One seen twice in a row gets the view. */
  notice(array: Uint8Array): void {
    if (array === this.array) this.array = NO_ARRAY;
    if (array === this.candidate) this.adopt(array);
    else if (byteLengthOf(array) <= this.longest) this.candidate = array;
  }

  private adopt(array: Uint8Array): void {
    this.candidate = undefined;
    const buffer = bufferOf(array);
    // It may lie in the ring itself. A resizable one would spoil `covers`: see byteLengthOf.
    if (!isUnsharedBuffer(buffer) || exposedBuffers.has(buffer) || isResizable(buffer)) return;
    if (byteLengthOf(array) === 0) return;
    this.array = array;
    this.length = byteLengthOf(array);
    this.view = dataViewOf(array);
  }
}
