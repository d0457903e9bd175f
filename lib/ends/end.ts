/// <reference lib="esnext.disposable" preserve="true" />
import { Goal, Status, type Answer, type EndCore, type QueueCore, type Side } from '../engine.js';
import type { KfifoError } from '../errors.js';
import { NOT_YET, Waits, type Job } from '../waiting/waits.js';
import { endFailure } from './failures.js';

/** What a queue gives a new end. */
export interface Attachment {
  queue: QueueCore;
  core: EndCore;
  side: Side;
  onClose: (end: End) => void;
}

/** What writers and readers have in common. An end belongs to the thread that made it. */
export abstract class End {
  /** @internal */
  protected readonly queue: QueueCore;
  /** @internal */
  protected readonly core: EndCore;
  /** @internal */
  protected readonly waits: Waits;
  /** @internal */
  protected isClosed = false;
  /** @internal */
  private readonly attachment: Attachment;

  /** @internal */
  constructor(attachment: Attachment) {
    this.attachment = attachment;
    this.queue = attachment.queue;
    this.core = attachment.core;
    this.waits = new Waits(this.core, this.queue.sleeper, (status, amount) =>
      this.failure(status, amount),
    );
  }

  get closed(): boolean {
    return this.isClosed;
  }

  /** Gives up this end; the stream goes on. Pending waits reject with `ERR_KFIFO_CLOSED`. */
  close(): void {
    this.leave(false);
  }

  /** @internal Closes, but the other side hears of it as of a death. */
  abandon(): void {
    this.leave(true);
  }

  private leave(died: boolean): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.waits.close(() => this.failure(Status.Closed));
    this.onClosing();
    this.core.close(died);
    this.attachment.onClose(this);
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** Keeps the process alive until this end is closed, even while it is idle. */
  ref(): this {
    if (!this.isClosed) this.waits.setRef(true);
    return this;
  }

  /** Lets the process exit even while this end waits. */
  unref(): this {
    this.waits.setRef(false);
    return this;
  }

  /** @internal Throws if a reset would pull data from under this end. */
  checkResettable?(): void;

  /** @internal The queue was reset, which cancelled whatever this end held. */
  abstract onReset(): void;

  /** @internal The last moment at which the core works. */
  protected abstract onClosing(): void;

  /** @internal */
  failure(status: Answer, amount = 0): KfifoError {
    return endFailure(this.queue.shape, this.attachment.side, status, amount);
  }

  /** @internal */
  checkOpen(): void {
    if (this.isClosed) throw this.failure(Status.Closed);
  }

  /** @internal A job that ends when room or data is there, with the result that `judge` gives. */
  protected readyJob<Result>(amount: number, judge: (met: boolean) => Result): Job<Result> {
    return {
      goal: Goal.Ready,
      amount,
      holdsLine: false,
      attempt: () => {
        const status = this.core.check(Goal.Ready, amount);
        if (status === Status.Pending) return NOT_YET;
        if (status === Status.Ok || status === Status.Ended) return judge(status === Status.Ok);
        throw this.failure(status, amount);
      },
    };
  }
}
