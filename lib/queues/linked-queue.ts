import { checkInteger, checkOptions } from '../base/arguments.js';
import { failure, invalid } from '../base/errors.js';
import type { NodeBuffer } from '../base/stream-types.js';
import {
  checkCodec,
  codingFor,
  type CodecOption,
  type Message,
  type Opened,
} from '../codecs/codecs.js';
import type { Coding } from '../codecs/coding.js';
import { PeekingReader } from '../ends/message-reader.js';
import { MessageWriter } from '../ends/message-writer.js';
import { PLAIN_SHAPE, type QueueCore } from '../engine/contract.js';
import { nativeEngine } from '../engine/native/native-engine.js';
import type { NativeQueue } from '../engine/native/native-queue.js';
import { LINKED } from '../kinds/linked.js';
import { PLACEMENT_OPTIONS, checkHandle, type Handle } from '../kinds/placement.js';
import type { SideOptions } from '../kinds/shared-options.js';
import type { Attachment } from '../lifecycle/end.js';
import { checkBacklog, watchBacklog, type Backlog, type BacklogOptions } from './backlog.js';
import { Queue } from './queue.js';
import { orClose } from './shared-object.js';

export interface LinkedQueueOptions<C = CodecOption> extends SideOptions {
  /** Default: `'bytes'`. */
  codec?: C | undefined;
  /** Names the queue in warnings. */
  label?: string | undefined;
  /** The most payload that may wait; at this the queue is full. Default: no limit. */
  maxBytes?: number | undefined;
  backlog?: BacklogOptions | false | undefined;
}

export type LinkedQueueHandle<T = unknown> = Handle<'LinkedQueue', T>;

interface OpenOptions {
  /** A function cannot travel with the handle, so give `onWarning` again where a writer runs. */
  backlog?: BacklogOptions | false | undefined;
}

const FOR_BOUNDED_QUEUES = [...PLACEMENT_OPTIONS, 'overflow'];

function checkLabel(label: unknown = 'LinkedQueue'): string {
  if (typeof label === 'string') return label;
  throw invalid('label', 'a string', label);
}

/** Messages without a bound, between the threads of one process. */
export class LinkedQueue<T = unknown, In = T> extends Queue<
  'LinkedQueue',
  In,
  MessageWriter<In>,
  PeekingReader<T>
> {
  /** `create<Job>(…)` types a queue of objects. */
  static create(
    options: LinkedQueueOptions & { codec: 'buffer' },
  ): LinkedQueue<NodeBuffer, Uint8Array>;
  static create<C extends CodecOption = 'bytes'>(
    options?: LinkedQueueOptions<C>,
  ): LinkedQueue<Message<C>>;
  static create<T>(options: LinkedQueueOptions & { codec: CodecOption<T> }): LinkedQueue<T>;
  static create(given: LinkedQueueOptions = {}): LinkedQueue {
    const refused = FOR_BOUNDED_QUEUES.find((key) => Object.hasOwn(given ?? {}, key));
    if (refused) {
      throw failure(
        'UNSUPPORTED',
        `a LinkedQueue has no bound and stays within its process, so it takes no '${refused}'; use a RecordFifo`,
      );
    }
    const known = ['codec', ...LINKED.otherOptions];
    const options = checkOptions('the options of a LinkedQueue', given, known);
    const coding = checkCodec(options.codec);
    const label = checkLabel(options.label);
    const backlog = checkBacklog(options.backlog);
    const shape = { ...PLAIN_SHAPE, kind: LINKED.id, ...LINKED.shapeOf(options, coding, {}) };
    return new this(nativeEngine.create(shape, {}), coding, label, backlog);
  }

  /** `ERR_KFIFO_NOT_FOUND` once every thread has closed the queue. */
  static open(
    handle: LinkedQueueHandle,
    options: OpenOptions & { codec: 'buffer' },
  ): LinkedQueue<NodeBuffer, Uint8Array>;
  static open<T = unknown, C extends CodecOption | undefined = undefined>(
    handle: LinkedQueueHandle<T>,
    options?: OpenOptions & { codec?: C | undefined },
  ): LinkedQueue<Opened<T, C>>;
  static open<T>(
    handle: LinkedQueueHandle<T>,
    options: OpenOptions & { codec: CodecOption<T> },
  ): LinkedQueue<T>;
  static open(handle: unknown, given: unknown = {}): LinkedQueue {
    const options = checkOptions('the options of open', given, ['codec', 'backlog']);
    const asked = options.codec === undefined ? undefined : checkCodec(options.codec);
    const fields = checkHandle('LinkedQueue', handle, ['id', 'label', 'backlog']);
    const label = checkLabel(fields.label);
    const inherited = checkBacklog(fields.backlog);
    const backlog =
      options.backlog === undefined ? inherited : checkBacklog(options.backlog, inherited);
    const core = nativeEngine.open({
      id: checkInteger(`the handle's id`, fields.id, 1, Number.MAX_SAFE_INTEGER),
    });
    return orClose(core, () => new this(core, codingFor(core.shape.format, asked), label, backlog));
  }

  readonly label: string;
  /** @internal */
  private readonly backlog: Backlog | false;

  /** @internal */
  constructor(core: QueueCore, coding: Coding<T>, label: string, backlog: Backlog | false) {
    super(core, coding);
    this.label = label;
    this.backlog = backlog;
  }

  /** What another thread passes to `open`. Once it is taken, the queue lives until `close`. */
  override get handle(): LinkedQueueHandle<In> {
    const { label, backlog } = this;
    const limits = backlog && { threshold: backlog.threshold, interval: backlog.interval };
    return Object.assign(super.handle, { label, backlog: limits });
  }

  override get capacity(): number {
    return Infinity;
  }

  /** Infinity, or 0 at `maxBytes`. */
  override get available(): number {
    return this.isFull ? 0 : Infinity;
  }

  /** @internal */
  protected newWriter(attachment: Attachment): MessageWriter<In> {
    const writer = new MessageWriter<In>(attachment, this.content as never);
    if (this.backlog)
      writer.countStored(watchBacklog(this.core as NativeQueue, this.label, this.backlog));
    return writer;
  }

  /** @internal */
  protected newReader(attachment: Attachment): PeekingReader<T> {
    return new PeekingReader(attachment, this.content as Coding<T>);
  }
}
