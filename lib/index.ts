// First, so that bundled code gets the loader's clear error before a Node.js import fails.
import './engine/native/addon.js';
import './node-host.js';
import type { ElementType } from './codecs/elements.js';
import { Fifo as AnyFifo } from './queues/fifo.js';
import { nativeEngine } from './engine/native/native-engine.js';
import { RecordFifo as AnyRecordFifo } from './queues/record-fifo.js';

export * from './exports.js';
export type { BacklogOptions, BacklogWarning } from './queues/backlog.js';
export { BlockPool, type BlockPoolHandle, type BlockPoolOptions } from './queues/block-pool.js';
export {
  Broadcast,
  type BroadcastHandle,
  type BroadcastOptions,
  type BroadcastStats,
} from './queues/broadcast.js';
export {
  Channel,
  type ChannelHandle,
  type ChannelOptions,
  type ConnectOptions,
  type ListenOptions,
  type TransferList,
} from './channel/channel.js';
export type { ChannelListener } from './channel/listener.js';
export type { ChannelEvent, ChannelListenerOptions } from './channel/listeners.js';
export type { ChannelEvents } from './channel/port-events.js';
export type { BroadcastReader, BroadcastReaderOptions } from './ends/broadcast-reader.js';
export type { SlotReader, SlotReaderOptions } from './ends/slot-reader.js';
export type { SlotWriter } from './ends/slot-writer.js';
export type { Lease, NackOptions } from './ends/lease.js';
export type { MessageReader, PeekingReader } from './ends/message-reader.js';
export type { MessageWriter } from './ends/message-writer.js';
export {
  LinkedQueue,
  type LinkedQueueHandle,
  type LinkedQueueOptions,
} from './queues/linked-queue.js';
export {
  SlotQueue,
  type SlotQueueHandle,
  type SlotQueueOptions,
  type SlotQueueStats,
} from './queues/slot-queue.js';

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
