import { layoutOf, type ElementType } from '../codecs/elements.js';
import { FifoReader } from '../ends/element-reader.js';
import { FifoWriter } from '../ends/element-writer.js';
import type { Handle, NameOptions, SharedMemory } from '../kinds/placement.js';
import { ELEMENTS } from '../kinds/rings.js';
import type { RingOptions, Sized } from '../kinds/shared-options.js';
import type { Attachment } from '../lifecycle/end.js';
import { Queue } from './queue.js';
import { bytesNeeded, create, open, unlink } from './shared-object.js';

export interface FifoOptions<T extends ElementType = ElementType> extends RingOptions {
  /** Default: `'uint8'`. */
  type?: T | undefined;
}

export type FifoHandle<T extends ElementType = ElementType> = Handle<'Fifo', T>;

/** A ring of bytes, numbers or fixed-size records. */
export class Fifo<T extends ElementType = ElementType> extends Queue<
  'Fifo',
  T,
  FifoWriter<T>,
  FifoReader<T>
> {
  /** @internal */
  static readonly kind = ELEMENTS;

  /** `ERR_KFIFO_EXISTS` if the name is taken. */
  static create<T extends ElementType = 'uint8', K extends keyof FifoOptions = 'capacity'>(
    options: FifoOptions<T> & Sized<K>,
  ): Fifo<T> {
    return create(this, 'create', options) as never;
  }

  /** Reads every option from the queue's header. A `type` is checked against it. */
  static open<T extends ElementType = ElementType>(
    queue: FifoHandle<T> | string | SharedMemory,
    options?: NameOptions & { type?: T | undefined },
  ): Fifo<T> {
    return open(this, queue, options) as never;
  }

  /** Safe when several processes race. `ERR_KFIFO_MISMATCH` if the queue has other options. */
  static openOrCreate<T extends ElementType = 'uint8', K extends keyof FifoOptions = 'capacity'>(
    options: FifoOptions<T> & Sized<K>,
  ): Fifo<T> {
    return create(this, 'openOrCreate', options) as never;
  }

  /** Removes a name, and tells whether it was there. Those who have the queue open keep it. */
  static unlink(name: string, options?: Pick<NameOptions, 'directory'>): boolean {
    return unlink(this.engine, name, options);
  }

  /** The size of `memory` that these options need. */
  static bytesNeeded(options: FifoOptions): number {
    return bytesNeeded(this, options);
  }

  readonly type: T = this.content as T;

  /** Bytes in an element. */
  get elementSize(): number {
    return this.shape.elementSize;
  }

  /** @internal */
  protected newWriter(attachment: Attachment): FifoWriter<T> {
    return new FifoWriter(attachment, layoutOf(this.type));
  }

  /** @internal */
  protected newReader(attachment: Attachment): FifoReader<T> {
    return new FifoReader(attachment, layoutOf(this.type));
  }
}
