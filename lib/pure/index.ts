import type { ElementType } from '../codecs/elements.js';
import { Fifo as AnyFifo } from '../queues/fifo.js';
import { pureEngine } from '../engine/pure/pure-engine.js';
import { RecordFifo as AnyRecordFifo } from '../queues/record-fifo.js';

export * from '../exports.js';

/** A ring of bytes, numbers or fixed-size records. */
export class Fifo<T extends ElementType = ElementType> extends AnyFifo<T> {
  /** @internal */
  static override readonly engine = pureEngine;
}

/** A ring of messages of any length. */
export class RecordFifo<T = unknown, In = T> extends AnyRecordFifo<T, In> {
  /** @internal */
  static override readonly engine = pureEngine;
}
