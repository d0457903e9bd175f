import type { NodeBuffer } from '../base/stream-types.js';
import type { CodecOption, Message, Opened } from '../codecs/codecs.js';
import type { Coding } from '../codecs/coding.js';
import { RecordWriter } from '../ends/message-writer.js';
import { RecordReader } from '../ends/record-reader.js';
import type { Handle, NameOptions, SharedMemory } from '../kinds/placement.js';
import { RECORDS } from '../kinds/rings.js';
import type { RingOptions, Sized } from '../kinds/shared-options.js';
import type { Attachment } from '../lifecycle/end.js';
import { Queue } from './queue.js';
import { bytesNeeded, create, open, unlink } from './shared-object.js';

export interface RecordFifoOptions<C = CodecOption> extends RingOptions {
  /** The size of each record's length field, which caps its length. Default: 4. */
  lengthBytes?: 1 | 2 | 4 | undefined;
  /** Default: `'bytes'`. */
  codec?: C | undefined;
}

type Key = keyof RecordFifoOptions;

export type RecordFifoHandle<T = unknown> = Handle<'RecordFifo', T>;

/** A ring of messages of any length. Its sizes count bytes, length fields included. */
export class RecordFifo<T = unknown, In = T> extends Queue<
  'RecordFifo',
  In,
  RecordWriter<In>,
  RecordReader<T>
> {
  /** @internal */
  static readonly kind = RECORDS;

  /** `ERR_KFIFO_EXISTS` if the name is taken. `create<Job>(…)` types a queue of objects. */
  static create<C extends 'buffer', K extends Key>(
    options: RecordFifoOptions & { codec: C } & Sized<K>,
  ): RecordFifo<NodeBuffer, Uint8Array>;
  static create<C extends CodecOption = 'bytes', K extends Key = 'capacity'>(
    options: RecordFifoOptions<C> & Sized<K>,
  ): RecordFifo<Message<C>>;
  static create<T, K extends Key = 'capacity'>(
    options: RecordFifoOptions & { codec: CodecOption<T> } & Sized<K>,
  ): RecordFifo<T>;
  static create(options: RecordFifoOptions): RecordFifo {
    return create(this, 'create', options);
  }

  /** Reads every option from the queue's header. A custom codec must be given again. */
  static open(
    queue: RecordFifoHandle | string | SharedMemory,
    options: NameOptions & { codec: 'buffer' },
  ): RecordFifo<NodeBuffer, Uint8Array>;
  static open<T = unknown, C extends CodecOption | undefined = undefined>(
    queue: RecordFifoHandle<T> | string | SharedMemory,
    options?: NameOptions & { codec?: C | undefined },
  ): RecordFifo<Opened<T, C>>;
  static open<T>(
    queue: RecordFifoHandle<T> | string | SharedMemory,
    options: NameOptions & { codec: CodecOption<T> },
  ): RecordFifo<T>;
  static open(queue: unknown, options?: unknown): RecordFifo {
    return open(this, queue, options);
  }

  /** Safe when several processes race. `ERR_KFIFO_MISMATCH` if the queue has other options. */
  static openOrCreate<C extends 'buffer', K extends Key>(
    options: RecordFifoOptions & { codec: C } & Sized<K>,
  ): RecordFifo<NodeBuffer, Uint8Array>;
  static openOrCreate<C extends CodecOption = 'bytes', K extends Key = 'capacity'>(
    options: RecordFifoOptions<C> & Sized<K>,
  ): RecordFifo<Message<C>>;
  static openOrCreate<T, K extends Key = 'capacity'>(
    options: RecordFifoOptions & { codec: CodecOption<T> } & Sized<K>,
  ): RecordFifo<T>;
  static openOrCreate(options: RecordFifoOptions): RecordFifo {
    return create(this, 'openOrCreate', options);
  }

  /** Removes a name, and tells whether it was there. Those who have the queue open keep it. */
  static unlink(name: string, options?: Pick<NameOptions, 'directory'>): boolean {
    return unlink(this.engine, name, options);
  }

  /** The size of `memory` that these options need. */
  static bytesNeeded(options: RecordFifoOptions): number {
    return bytesNeeded(this, options);
  }

  get lengthBytes(): 1 | 2 | 4 {
    return this.shape.lengthBytes as 1 | 2 | 4;
  }

  /** @internal */
  protected newWriter(attachment: Attachment): RecordWriter<In> {
    return new RecordWriter(attachment, this.content as Coding<In>);
  }

  /** @internal */
  protected newReader(attachment: Attachment): RecordReader<T> {
    return new RecordReader(attachment, this.content as Coding<T>);
  }
}
