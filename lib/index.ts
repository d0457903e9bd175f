// First, so that a bundle meets the loader's advice before it fails on one of Node's modules.
import './native/addon.js';
import './node-host.js';
import type { ElementType } from './elements.js';
import { Fifo as AnyFifo } from './fifo.js';
import { nativeEngine } from './native/engine.js';
import { RecordFifo as AnyRecordFifo } from './record-fifo.js';

export * from './exports.js';
export type { BacklogOptions, BacklogWarning } from './backlog.js';
export { BlockPool, type BlockPoolHandle, type BlockPoolOptions } from './block-pool.js';
export type { MessageReader, PeekingReader } from './ends/message-reader.js';
export type { MessageWriter } from './ends/message-writer.js';
export { LinkedQueue, type LinkedQueueHandle, type LinkedQueueOptions } from './linked-queue.js';
export { SlotQueue, type SlotQueueHandle, type SlotQueueOptions } from './slot-queue.js';

/** A ring of bytes, numbers or fixed-size records. */
export class Fifo<T extends ElementType = ElementType> extends AnyFifo<T> {
  /** @internal */
  static override readonly engine = nativeEngine;
}

/** A ring of messages of any length. */
export class RecordFifo<T = unknown, In = T> extends AnyRecordFifo<T, In> {
  /** @internal */
  static override readonly engine = nativeEngine;
}
