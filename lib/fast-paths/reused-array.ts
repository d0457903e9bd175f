import { isBytes } from '../base/arguments.js';
import { bufferOf, byteLengthOf, dataViewOf, isResizable } from '../base/typed-arrays.js';
import type { Memory } from '../engine/contract.js';
import { exposedBuffers } from '../engine/shared-memory.js';

/**
 * A DataView copies a short message in half the time of `set`, but making one costs more than
 * that saves. So one is kept for an array that the caller passes again and again.
 */
export class ReusedArray {
  array: Uint8Array = new Uint8Array(0);
  /** The array's length when `view` was made. It differs once the buffer is detached. */
  length = -1;
  view: DataView = new DataView(new ArrayBuffer(0));
  private candidate: unknown = undefined;

  constructor(private readonly memory: Memory) {}

  /** Call with each array that `view` does not cover. One seen twice in a row gets the view. */
  notice(array: unknown): void {
    const repeated = array === this.candidate;
    this.candidate = repeated ? undefined : array;
    if (!repeated || !isBytes(array) || byteLengthOf(array) === 0) return;
    const buffer = bufferOf(array);
    if (buffer === this.memory.data.buffer || exposedBuffers.has(buffer)) return;
    // A resizable one would spoil the fast paths' reads of `length`: see byteLengthOf.
    if (isResizable(buffer)) return;
    this.array = array;
    this.length = byteLengthOf(array);
    this.view = dataViewOf(array);
  }
}
