import type { CellsConstructor } from '../codecs/numbers.js';
import type { Memory } from '../engine/contract.js';

/**
 * Makes the views that callers get of a data area. A caller may detach a view's buffer, as a web
 * stream does, and that empties every other view of the buffer. So the package's own views never
 * share one with these. A SharedArrayBuffer cannot be detached, and needs none of this.
 */
export class ViewMaker {
  private buffer: ArrayBufferLike | undefined;
  private readonly offset: number;

  constructor(private readonly memory: Memory) {
    this.buffer = memory.expose ? undefined : memory.data.buffer;
    this.offset = memory.expose ? 0 : memory.data.byteOffset;
  }

  /** A view of one reused buffer. The caller must be done with the view from the last call. */
  view<View>(array: CellsConstructor, at: number, size: number): View {
    const buffer = (this.buffer ??= this.memory.expose?.(0, this.memory.data.length));
    // The caller detached it, and will again. New ring-sized buffers would each trigger the GC.
    if (!buffer?.byteLength) return this.viewApart(array, at, size);
    return new array(buffer, this.offset + at, size / array.BYTES_PER_ELEMENT) as View;
  }

  /** A view with a buffer of its own, if buffers are detachable. It costs about a microsecond. */
  viewApart<View>(array: CellsConstructor, at: number, size: number): View {
    const { expose, data } = this.memory;
    const length = size / array.BYTES_PER_ELEMENT;
    if (!expose) return new array(data.buffer, this.offset + at, length) as View;
    return new array(size > 0 ? expose(at, size) : new ArrayBuffer(0), 0, length) as View;
  }
}
