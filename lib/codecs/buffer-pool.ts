import { builtin } from '../base/host.js';
import type { NodeBuffer } from '../base/stream-types.js';
import { Area } from './area.js';

/** A single Buffer that the caller keeps can keep a whole slab of this size alive. */
const SLAB_BYTES = 64 * 1024;
const LONGEST_POOLED = SLAB_BYTES / 2;

type ViewConstructor = new (buffer: ArrayBufferLike, at: number, length: number) => NodeBuffer;

/**
 * Buffers cut from slabs, since a new ArrayBuffer costs ten times as much as a view. Nothing is
 * zeroed, and nothing is used twice: a slab goes when its last Buffer does. Users can detach a slab
 * through any of its Buffers, so nothing may wait in one while their code runs.
 */
export class BufferPool {
  /** Empty at first, and if a caller has transferred its buffer despite `markAsUntransferable`. */
  private slab = new Area(new Uint8Array(0));
  private buffer = this.slab.bytes.buffer;
  private readonly View: ViewConstructor;

  /** @internal */
  private readonly Buffer: BufferConstructor;

  /** @internal */
  constructor(Buffer: BufferConstructor) {
    this.Buffer = Buffer;
    // The class behind Buffer.from, without its checks.
    const species = (Buffer as { [Symbol.species]?: ViewConstructor })[Symbol.species];
    this.View =
      species ??
      (function (buffer: ArrayBuffer, at: number, length: number) {
        return Buffer.from(buffer, at, length);
      } as never);
  }

  /** A slab with more than `length` bytes free after its `size`. */
  slabFor(length: number): Area {
    if (this.slab.size + length >= this.slab.bytes.length) this.renew();
    return this.slab;
  }

  /** The next `length` bytes of that slab, which the caller has filled or is about to. */
  cut(length: number): NodeBuffer {
    const { slab } = this;
    const view = new this.View(this.buffer, slab.size, length);
    slab.size = (slab.size + length + 7) & ~7;
    return view;
  }

  allocate(length: number): NodeBuffer {
    if (length > LONGEST_POOLED) return this.Buffer.allocUnsafeSlow(length);
    this.slabFor(length);
    return this.cut(length);
  }

  private renew(): void {
    this.buffer = this.Buffer.allocUnsafeSlow(SLAB_BYTES).buffer;
    this.slab = new Area(new Uint8Array(this.buffer));
    try {
      builtin('worker_threads', 'a pool').markAsUntransferable(this.buffer);
    } catch {
      // A runtime that lacks it does not protect the pool of Buffer.allocUnsafe either.
    }
  }
}

let pool: BufferPool | undefined;

/** The thread's one pool. `feature` names what needs it. */
export function bufferPool(feature: string): BufferPool {
  return (pool ??= new BufferPool(builtin('buffer', feature).Buffer));
}
