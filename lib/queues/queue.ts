import { Side, type EndInfo } from '../engine/contract.js';
import { checkEndOptions, type Attachment, type End, type EndOptions } from '../lifecycle/end.js';
import { KeepAlive } from '../waiting/keep-alive.js';
import { SharedObject } from './shared-object.js';

export interface Stats {
  capacity: number;
  length: number;
  /**
   * Elements or messages that overflow has discarded.
   *
   * On a Broadcast: those overwritten before some reader had consumed them, each once. That
   * includes a peeked message, and leaves out those passed over in a skip to the newest.
   */
  dropped: number;
  /** Live ends, in all threads and processes. */
  writers: number;
  readers: number;
  ended: boolean;
  /** The queue had a name, which no longer leads to it. */
  unlinked: boolean;
}

/** What all queues have in common. Sizes count elements, a RecordFifo's bytes, or else messages. */
export abstract class Queue<
  Class extends string,
  Content,
  W extends End,
  R extends End,
> extends SharedObject<Class, Content> {
  /** @internal */
  private readonly ownEnds = new Set<End>();
  /** @internal */
  private readonly keepAlive = new KeepAlive();

  /** @internal */
  protected abstract newWriter(attachment: Attachment): W;
  /** @internal */
  protected abstract newReader(attachment: Attachment): R;

  get capacity(): number {
    return this.shape.capacity;
  }

  get length(): number {
    return this.core.level().length;
  }

  /** What can be written now. For a RecordFifo: the largest payload. */
  get available(): number {
    return this.core.level().available;
  }

  get isEmpty(): boolean {
    return this.length === 0;
  }

  get isFull(): boolean {
    return this.core.level().full;
  }

  /** Looks at the queue without disturbing it. */
  stats(): Stats {
    const { length, dropped, ended } = this.core.level();
    const { writers, readers, unlinked } = this.core.countEnds();
    return { capacity: this.capacity, length, dropped, writers, readers, ended, unlinked };
  }

  /**
   * The live ends in all threads and processes, the writers first. It disturbs none of them.
   *
   * `pid`, `threadId` and `label` are known for every end of a named queue on Linux, and for an
   * unnamed queue's ends that were attached through the same copy of kfifo. Otherwise, and in
   * `kfifo/pure`, they are known for this queue object's ends. An older release's end has none of
   * them, and a C program's has no `threadId`. Telling PID namespaces apart takes /proc on both
   * sides.
   */
  ends(): EndInfo[] {
    return this.core.ends();
  }

  /** Attaches a writer. `ERR_KFIFO_END_TAKEN` if the queue is for one writer and has it. */
  writer(options?: EndOptions): W {
    return this.adopt(this.newWriter(this.attach(Side.Writer, options)));
  }

  /** Attaches a reader. `ERR_KFIFO_END_TAKEN` if the queue is for one reader and has it. */
  reader(options?: EndOptions): R {
    return this.adopt(this.newReader(this.attach(Side.Reader, options)));
  }

  /**
   * Empties and reopens the queue. `ERR_KFIFO_END_TAKEN` if another queue object has an end.
   *
   * Pending waits go on.
   */
  reset(): void {
    for (const end of this.ownEnds) end.state.checkResettable();
    this.core.reset();
    for (const end of this.ownEnds) end.onReset();
  }

  /** Takes back `end()`. Unread messages stay, and attached ends go on. */
  reopen(): void {
    this.core.reopen();
    for (const end of this.ownEnds) end.state.reopen();
  }

  /** Keeps the process alive until this queue is closed, even while it is idle. */
  ref(): this {
    if (!this.closed) this.keepAlive.set(true);
    for (const end of this.ownEnds) end.ref();
    return this;
  }

  /** Lets the process exit even while this queue's ends wait. */
  unref(): this {
    this.keepAlive.set(false);
    for (const end of this.ownEnds) end.unref();
    return this;
  }

  /** Closes this object's ends too. A name keeps its content until `unlink`. */
  override close(): void {
    for (const end of this.ownEnds) end.close();
    this.keepAlive.set(false);
    super.close();
  }

  private attach(side: Side, options: unknown): Attachment {
    const queue = this.core;
    const core = queue.attach(side, ...checkEndOptions(options));
    return { queue, core, side, onClose: (end) => this.ownEnds.delete(end) };
  }

  private adopt<E extends End>(end: E): E {
    this.ownEnds.add(end);
    return this.keepAlive.duringWaits ? end : end.unref();
  }
}
