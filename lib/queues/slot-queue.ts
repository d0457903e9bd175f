import { checkChoice, checkOptions } from '../base/arguments.js';
import { failure } from '../base/errors.js';
import type { NodeBuffer } from '../base/stream-types.js';
import type { CodecOption, Message, Opened } from '../codecs/codecs.js';
import type { Coding } from '../codecs/coding.js';
import { SlotReader, type SlotReaderOptions } from '../ends/slot-reader.js';
import { SlotViews } from '../ends/slot-views.js';
import { SlotWriter } from '../ends/slot-writer.js';
import { nativeEngine } from '../engine/native/native-engine.js';
import type { NativeQueue } from '../engine/native/native-queue.js';
import type { Handle, NameOptions, Placement, SharedMemory } from '../kinds/placement.js';
import { kindOf } from '../kinds/registry.js';
import type { Overflow } from '../kinds/shared-options.js';
import { SLOTS } from '../kinds/slots.js';
import { END_OPTIONS, type Attachment } from '../lifecycle/end.js';
import { Queue, type Stats } from './queue.js';
import { bytesNeeded, create, open, unlink } from './shared-object.js';

export interface SlotQueueOptions<C = CodecOption> extends Placement {
  /** How many messages the queue holds, exactly. */
  slots: number;
  /** The largest message, in bytes. */
  slotSize: number;
  /** Default: `'bytes'`. */
  codec?: C | undefined;
  /** Default: `'reject'`. */
  overflow?: Overflow | undefined;
  /** How many ends can be stopped in mid-call before the others have fewer slots. Default: 16. */
  spareSlots?: number | undefined;
  /**
   * Lets readers `lease` messages, which come back unless acknowledged. Default: false.
   *
   * It goes with neither `spareSlots` nor an `overflow` that drops. `length`, `stats`, `ends` and
   * `flush` then take time in proportion to the slots. So does an end's next read after a reader
   * has attached, or left with leases, or an older release has given a job back. An end that meets
   * a job which was given back takes up to 40 bytes a slot of private memory.
   */
  redeliver?: boolean | undefined;
}

export interface SlotQueueStats extends Stats {
  /** With `redeliver`: the leases that live readers hold. `length` does not count them. */
  leased?: number;
}

export type SlotQueueHandle<T = unknown> = Handle<'SlotQueue', T>;

/** Messages of bounded size, lock-free for any number of writers and readers. */
export class SlotQueue<T = unknown, In = T> extends Queue<
  'SlotQueue',
  In,
  SlotWriter<In>,
  SlotReader<T>
> {
  /** @internal */
  static readonly kind = SLOTS;
  /** @internal */
  static override readonly engine = nativeEngine;

  /** `ERR_KFIFO_EXISTS` if the name is taken. `create<Job>(…)` types a queue of objects. */
  static create(options: SlotQueueOptions & { codec: 'buffer' }): SlotQueue<NodeBuffer, Uint8Array>;
  static create<C extends CodecOption = 'bytes'>(
    options: SlotQueueOptions<C>,
  ): SlotQueue<Message<C>>;
  static create<T>(options: SlotQueueOptions & { codec: CodecOption<T> }): SlotQueue<T>;
  static create(options: SlotQueueOptions): SlotQueue {
    return create(this, 'create', options);
  }

  /** Reads every option from the queue's header. A custom codec must be given again. */
  static open(
    queue: SlotQueueHandle | string | SharedMemory,
    options: NameOptions & { codec: 'buffer' },
  ): SlotQueue<NodeBuffer, Uint8Array>;
  static open<T = unknown, C extends CodecOption | undefined = undefined>(
    queue: SlotQueueHandle<T> | string | SharedMemory,
    options?: NameOptions & { codec?: C | undefined },
  ): SlotQueue<Opened<T, C>>;
  static open<T>(
    queue: SlotQueueHandle<T> | string | SharedMemory,
    options: NameOptions & { codec: CodecOption<T> },
  ): SlotQueue<T>;
  static open(queue: unknown, options?: unknown): SlotQueue {
    return open(this, queue, options);
  }

  /** Safe when several processes race. `ERR_KFIFO_MISMATCH` if the queue has other options. */
  static openOrCreate(
    options: SlotQueueOptions & { codec: 'buffer' },
  ): SlotQueue<NodeBuffer, Uint8Array>;
  static openOrCreate<C extends CodecOption = 'bytes'>(
    options: SlotQueueOptions<C>,
  ): SlotQueue<Message<C>>;
  static openOrCreate<T>(options: SlotQueueOptions & { codec: CodecOption<T> }): SlotQueue<T>;
  static openOrCreate(options: SlotQueueOptions): SlotQueue {
    return create(this, 'openOrCreate', options);
  }

  /** Removes a name, and tells whether it was there. Those who have the queue open keep it. */
  static unlink(name: string, options?: Pick<NameOptions, 'directory'>): boolean {
    return unlink(this.engine, name, options);
  }

  /** The size of `memory` that these options need. */
  static bytesNeeded(options: SlotQueueOptions): number {
    return bytesNeeded(this, options);
  }

  get slotSize(): number {
    return this.shape.elementSize;
  }

  get redeliver(): boolean {
    return kindOf(this.shape).redelivers;
  }

  override stats(): SlotQueueStats {
    if (!this.redeliver) return super.stats();
    return { capacity: this.capacity, ...(this.core as NativeQueue).census() };
  }

  /** Attaches a reader, one of up to 128. */
  override reader(options: SlotReaderOptions & { inPlace: true }): SlotReader<T & Uint8Array>;
  override reader(options?: SlotReaderOptions): SlotReader<T>;
  override reader(options: SlotReaderOptions = {}): SlotReader<T> {
    const known = ['inPlace', ...END_OPTIONS];
    const { inPlace = false, ...others } = checkOptions('the options of an end', options, known);
    const views = checkChoice('inPlace', inPlace, [true, false]) ? this.viewsOfLeases() : undefined;
    return Object.assign(super.reader(others), { views });
  }

  private viewsOfLeases(): SlotViews {
    if (!this.redeliver)
      throw failure('UNSUPPORTED', 'inPlace needs leases; create the queue with redeliver: true');
    if ((this.content as Coding<T>).format === 'bytes') return new SlotViews(this.core);
    throw failure(
      'UNSUPPORTED',
      `inPlace gives bytes; open the queue with codec: 'bytes' or 'buffer'`,
    );
  }

  /** @internal */
  protected newWriter(attachment: Attachment): SlotWriter<In> {
    return new SlotWriter<In>(attachment, this.content as never);
  }

  /** @internal */
  protected newReader(attachment: Attachment): SlotReader<T> {
    return new SlotReader(attachment, this.content as Coding<T>);
  }
}
