import { checkInteger } from '../base/arguments.js';
import { corrupt, failure } from '../base/errors.js';
import { ViewMaker } from '../ends/view-maker.js';
import { Status } from '../engine/contract.js';
import { Limit } from '../engine/layout.js';
import { nativeEngine } from '../engine/native/native-engine.js';
import type { NativeQueue } from '../engine/native/native-queue.js';
import { viewableMemory } from '../engine/shared-memory.js';
import { BLOCKS, blockStride } from '../kinds/blocks.js';
import type { Handle, NameOptions, Placement, SharedMemory } from '../kinds/placement.js';
import { SharedObject, bytesNeeded, create, open, unlink } from './shared-object.js';

export interface BlockPoolOptions extends Placement {
  blocks: number;
  /** Bytes in each block. */
  blockSize: number;
}

export type BlockPoolHandle = Handle<'BlockPool', undefined>;

/** The most blocks whose ArrayBuffers are cached for later calls of `block`. */
const KEPT_BUFFERS = 4096;

/**
 * Preallocated buffers with a lock-free free list. Pass their indices through a Fifo.
 *
 * With one block more than the Fifo holds, its one writer always finds a free block, if the reader
 * peeks at an index, frees the block, and only then skips.
 */
export class BlockPool extends SharedObject<'BlockPool', undefined> {
  /** @internal */
  static readonly kind = BLOCKS;
  /** @internal */
  static override readonly engine = nativeEngine;

  /** `ERR_KFIFO_EXISTS` if the name is taken. */
  static create(options: BlockPoolOptions): BlockPool {
    return create(this, 'create', options);
  }

  static open(pool: BlockPoolHandle | string | SharedMemory, options?: NameOptions): BlockPool {
    return open(this, pool, options);
  }

  /** Safe when several processes race. `ERR_KFIFO_MISMATCH` if the pool has other options. */
  static openOrCreate(options: BlockPoolOptions): BlockPool {
    return create(this, 'openOrCreate', options);
  }

  /** Removes a name, and tells whether it was there. Those who have the pool open keep it. */
  static unlink(name: string, options?: Pick<NameOptions, 'directory'>): boolean {
    return unlink(this.engine, name, options);
  }

  /** The size of `memory` that these options need. */
  static bytesNeeded(options: BlockPoolOptions): number {
    return bytesNeeded(this, options);
  }

  /** @internal A named pool has a buffer for each block, so that detaching one harms no other. */
  private readonly buffers = new Map<number, ArrayBufferLike>();

  get blocks(): number {
    return this.shape.capacity;
  }

  get blockSize(): number {
    return this.shape.elementSize;
  }

  /** Free blocks. */
  get available(): number {
    return this.core.level().available;
  }

  /** The index of a free block, or undefined if there is none. Its old bytes are still there. */
  alloc(): number | undefined {
    const index = (this.core as NativeQueue).allocBlock();
    if (index === Status.Corrupt) throw corrupt();
    return index >= 0 ? index : undefined;
  }

  /** A view of a block's bytes. It stays shared until `close`. */
  block(index: number): Uint8Array {
    const { buffers, blockSize } = this;
    const memory = viewableMemory(this.core);
    const start = this.checkIndex(index) * blockStride(blockSize) + Limit.BlockHeaderBytes;
    const kept = buffers.get(index);
    if (kept?.byteLength) return new Uint8Array(kept);
    const view = new ViewMaker(memory).viewApart<Uint8Array>(Uint8Array, start, blockSize);
    if (buffers.size === KEPT_BUFFERS) buffers.clear();
    if (memory.expose) buffers.set(index, view.buffer);
    return view;
  }

  /** Gives a block back, from any thread or process. A double free throws. */
  free(index: number): void {
    const status = (this.core as NativeQueue).freeBlock(this.checkIndex(index));
    if (status === Status.Invalid)
      throw failure(
        'INVALID_ARGUMENT',
        `block ${index} is free already; free a block once for each alloc`,
      );
    if (status !== Status.Ok) throw corrupt();
  }

  private checkIndex(index: number): number {
    return checkInteger('index', index, 0, this.blocks - 1);
  }
}
