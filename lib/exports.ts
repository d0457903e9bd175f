/// <reference lib="esnext.disposable" preserve="true" />
/** What `kfifo` and `kfifo/pure` both export. */
export { fls, roundUpPowerOfTwo } from './bits.js';
export type { Codec, CodecName, CodecOption, Message } from './codecs.js';
export { fixedBytes, struct } from './elements.js';
export type {
  Element,
  ElementArray,
  ElementType,
  FixedBytes,
  Struct,
  StructFields,
} from './elements.js';
export type { FifoReader } from './ends/element-reader.js';
export type { FifoWriter } from './ends/element-writer.js';
export type { EndOptions } from './ends/end.js';
export type { RecordWriter } from './ends/message-writer.js';
export type { PollResult, Reader } from './ends/reader.js';
export type { RecordReader } from './ends/record-reader.js';
export type { OfferResult, Writer } from './ends/writer.js';
export { KfifoError } from './errors.js';
export type { KfifoErrorCode } from './errors.js';
export type { FifoHandle, FifoOptions } from './fifo.js';
export type { NumberType } from './numbers.js';
export type { NameOptions, Placement, SharedMemory } from './placement.js';
export type { Overflow } from './queue-options.js';
export type { Stats } from './queue.js';
export type { RecordFifoHandle, RecordFifoOptions } from './record-fifo.js';
export type { WritableOptions } from './streams/writable.js';
export type { SyncWaitOptions, WaitOptions } from './waiting/options.js';
