import type { NodeBuffer } from '../base/stream-types.js';
import type { CodecOption, Message, Opened } from '../codecs/codecs.js';
import type { Coding } from '../codecs/coding.js';
import {
  BroadcastReader,
  checkReaderOptions,
  type BroadcastReaderOptions,
} from '../ends/broadcast-reader.js';
import { RecordWriter } from '../ends/message-writer.js';
import { nativeEngine } from '../engine/native/native-engine.js';
import type { Handle, NameOptions, SharedMemory } from '../kinds/placement.js';
import { BROADCAST } from '../kinds/rings.js';
import type { Sized } from '../kinds/shared-options.js';
import type { Attachment } from '../lifecycle/end.js';
import { Queue, type Stats } from './queue.js';
import type { RecordFifoOptions } from './record-fifo.js';
import { bytesNeeded, create, open, unlink } from './shared-object.js';

export type BroadcastOptions<C = CodecOption> = Omit<RecordFifoOptions<C>, 'readers'>;

type Key = keyof BroadcastOptions;

export type BroadcastHandle<T = unknown> = Handle<'Broadcast', T>;

export interface BroadcastStats extends Stats {
  /** For each live reader, the messages written since its position. */
  lags: number[];
}

/**
 * A ring of messages of any length, of which every reader gets every one. Its sizes count bytes,
 * and its length is what the slowest live reader has left to read.
 */
export class Broadcast<T = unknown, In = T> extends Queue<
  'Broadcast',
  In,
  RecordWriter<In>,
  BroadcastReader<T>
> {
  /** @internal */
  static readonly kind = BROADCAST;
  /** @internal */
  static override readonly engine = nativeEngine;

  /** `ERR_KFIFO_EXISTS` if the name is taken. `create<Job>(…)` types a queue of objects. */
  static create<C extends 'buffer', K extends Key>(
    options: BroadcastOptions & { codec: C } & Sized<K>,
  ): Broadcast<NodeBuffer, Uint8Array>;
  static create<C extends CodecOption = 'bytes', K extends Key = 'capacity'>(
    options: BroadcastOptions<C> & Sized<K>,
  ): Broadcast<Message<C>>;
  static create<T, K extends Key = 'capacity'>(
    options: BroadcastOptions & { codec: CodecOption<T> } & Sized<K>,
  ): Broadcast<T>;
  static create(options: BroadcastOptions): Broadcast {
    return create(this, 'create', options);
  }

  /** Reads every option from the queue's header. A custom codec must be given again. */
  static open(
    queue: BroadcastHandle | string | SharedMemory,
    options: NameOptions & { codec: 'buffer' },
  ): Broadcast<NodeBuffer, Uint8Array>;
  static open<T = unknown, C extends CodecOption | undefined = undefined>(
    queue: BroadcastHandle<T> | string | SharedMemory,
    options?: NameOptions & { codec?: C | undefined },
  ): Broadcast<Opened<T, C>>;
  static open<T>(
    queue: BroadcastHandle<T> | string | SharedMemory,
    options: NameOptions & { codec: CodecOption<T> },
  ): Broadcast<T>;
  static open(queue: unknown, options?: unknown): Broadcast {
    return open(this, queue, options);
  }

  /** Safe when several processes race. `ERR_KFIFO_MISMATCH` if the queue has other options. */
  static openOrCreate<C extends 'buffer', K extends Key>(
    options: BroadcastOptions & { codec: C } & Sized<K>,
  ): Broadcast<NodeBuffer, Uint8Array>;
  static openOrCreate<C extends CodecOption = 'bytes', K extends Key = 'capacity'>(
    options: BroadcastOptions<C> & Sized<K>,
  ): Broadcast<Message<C>>;
  static openOrCreate<T, K extends Key = 'capacity'>(
    options: BroadcastOptions & { codec: CodecOption<T> } & Sized<K>,
  ): Broadcast<T>;
  static openOrCreate(options: BroadcastOptions): Broadcast {
    return create(this, 'openOrCreate', options);
  }

  /** Removes a name, and tells whether it was there. Those who have the queue open keep it. */
  static unlink(name: string, options?: Pick<NameOptions, 'directory'>): boolean {
    return unlink(this.engine, name, options);
  }

  /** The size of `memory` that these options need. */
  static bytesNeeded(options: BroadcastOptions): number {
    return bytesNeeded(this, options);
  }

  get lengthBytes(): 1 | 2 | 4 {
    return this.shape.lengthBytes as 1 | 2 | 4;
  }

  override stats(): BroadcastStats {
    return { ...super.stats(), lags: this.ends().flatMap(({ lag }) => lag ?? []) };
  }

  /** Attaches a reader, one of up to 128. */
  override reader(options?: BroadcastReaderOptions): BroadcastReader<T> {
    const checked = checkReaderOptions(options);
    const { failWhenPeer, label } = checked;
    return super.reader({ failWhenPeer, label }).start(checked);
  }

  /** @internal */
  protected newWriter(attachment: Attachment): RecordWriter<In> {
    return new RecordWriter(attachment, this.content as Coding<In>);
  }

  /** @internal */
  protected newReader(attachment: Attachment): BroadcastReader<T> {
    return new BroadcastReader(attachment, this.content as Coding<T>);
  }
}
