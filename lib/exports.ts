/// <reference lib="esnext.disposable" preserve="true" />
/** What `kfifo` and `kfifo/pure` both export. */
export { fls, roundUpPowerOfTwo } from './base/bits.js';
export type { Codec } from './codecs/array-codings.js';
export type { CodecName, CodecOption, Message } from './codecs/codecs.js';
export { fixedBytes, struct } from './codecs/elements.js';
export type {
  Element,
  ElementArray,
  ElementType,
  FixedBytes,
  Struct,
  StructFields,
} from './codecs/elements.js';
export type { FifoReader } from './ends/element-reader.js';
export type { FifoWriter } from './ends/element-writer.js';
export type { EndInfo } from './engine/contract.js';
export type { EndOptions } from './lifecycle/end.js';
export type { LoopOptions } from './ends/loop.js';
export type { RecordWriter } from './ends/message-writer.js';
export type { PollResult, Reader } from './ends/reader.js';
export type { RecordReader } from './ends/record-reader.js';
export type { OfferResult, Writer } from './ends/writer.js';
export { KfifoError } from './base/errors.js';
export type { KfifoErrorCode } from './base/errors.js';
export type { FifoHandle, FifoOptions } from './queues/fifo.js';
export type { NumberType } from './codecs/numbers.js';
export type { NameOptions, Placement, SharedMemory } from './kinds/placement.js';
export type { Overflow } from './kinds/shared-options.js';
export type { Stats } from './queues/queue.js';
export type { RecordFifoHandle, RecordFifoOptions } from './queues/record-fifo.js';
export type { WritableOptions } from './io/writable.js';
export type { SyncWaitOptions, WaitOptions } from './waiting/wait-options.js';
