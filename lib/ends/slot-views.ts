import type { Memory, QueueCore } from '../engine/contract.js';
import { viewableMemory } from '../engine/shared-memory.js';

/**
 * Makes the views that callers get of slots. Each slot has a buffer of its own, so that a caller who
 * detaches one empties no other frame. It is kept, since V8 collects garbage for each new one.
 */
export class SlotViews {
  private readonly memory: Memory;
  private readonly buffers = new Map<number, ArrayBuffer>();

  constructor(private readonly queue: QueueCore) {
    this.memory = viewableMemory(queue);
  }

  /** `at` is the slot's offset in the data area. */
  view(at: number, size: number): Uint8Array {
    const { data, expose } = this.memory;
    if (!expose) return new Uint8Array(data.buffer, data.byteOffset + at, size);
    let buffer = this.buffers.get(at);
    if (!buffer?.byteLength)
      this.buffers.set(at, (buffer = expose(at, this.queue.shape.elementSize)));
    return new Uint8Array(buffer, 0, size);
  }
}
