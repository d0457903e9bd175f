import type { Readable } from '../stream-types.js';
import { checkCount, checkFunction } from '../arguments.js';
import type { HalfWritten } from '../descriptors/outlet.js';
import { Flag, Goal, Status, type Answer } from '../engine.js';
import { failure } from '../errors.js';
import { valueReadable } from '../streams.js';
import {
  FOREVER,
  checkSyncWait,
  checkWait,
  deadlineAfter,
  timeLeft,
  timedOut,
  type Patience,
  type SyncWaitOptions,
  type WaitOptions,
} from '../waiting/options.js';
import { paced, pacedFailure } from '../waiting/pacer.js';
import { NOT_YET } from '../waiting/waits.js';
import { End } from './end.js';

export type PollResult<T> = { status: 'ok'; value: T } | { status: 'empty' | 'busy' | 'ended' };

/** The reading end of any queue. */
export abstract class Reader<T> extends End {
  /** @internal Why the last `take` had no value, or Status.Ok. A codec may decode to undefined. */
  protected outcome: Answer = Status.Ok;
  /** @internal Elements, or 1 for a record, that `acquire` has handed out. */
  acquired = 0;
  /** @internal While a `drain` runs: consumes what it has visited so far. */
  protected draining: (() => void) | undefined = undefined;
  /** @internal While `drainTo` is stopped inside a message. */
  halfWritten: HalfWritten | undefined = undefined;

  /** @internal Reads one value, and sets `outcome`. */
  protected abstract take(flags: Flag): T | undefined;

  /** The next value, which is the caller's to keep, or undefined if there is none now. */
  get(): T | undefined {
    return this.take(Flag.None);
  }

  /** As `get`, but it waits for no lock, and tells why there is no value. */
  poll(): PollResult<T> {
    const value = this.take(Flag.NoWait) as T;
    if (this.outcome === Status.Ok) return { status: 'ok', value };
    return {
      status:
        this.outcome === Status.Empty ? 'empty' : this.outcome === Status.Busy ? 'busy' : 'ended',
    };
  }

  /** Discards up to `count` values, and returns how many. */
  skip(count = 1): number {
    checkCount('count', count);
    this.begin();
    return this.check(this.core.skip(Math.min(count, 0xffffffff), Flag.None));
  }

  /** Discards all that waits. Safe while a writer runs. */
  clear(): void {
    this.begin();
    const status = this.core.clear(Flag.None);
    if (status === Status.Busy)
      throw failure(
        'TIMEOUT',
        'another reader keeps the lock, so nothing was cleared; try again once it has released',
      );
    this.check(status);
  }

  /**
   * Calls `visit` for up to `max` of the values that wait now, and returns how many. With the
   * 'bytes' codec, a value is lent for the call only.
   */
  drain(visit: (value: T) => void, max = Infinity): number {
    checkFunction('visit', visit);
    const most = checkCount('max', max);
    this.begin();
    this.checkOpen();
    return most === 0 ? 0 : this.visitAll(visit, most);
  }

  /** The next value, once there is one. Undefined: the stream has ended and is drained. */
  receive(wait?: WaitOptions): Promise<T | undefined> {
    try {
      return this.next(checkWait(wait), asValue);
    } catch (error) {
      return pacedFailure(error);
    }
  }

  /** As `receive`, but it blocks the thread. */
  receiveSync(wait?: SyncWaitOptions): T | undefined {
    const timeout = checkSyncWait(wait);
    let value = this.take(Flag.NoWait);
    if (this.isAnswered()) return value;
    for (const deadline = deadlineAfter(timeout); ;) {
      this.waits.block(Goal.Ready, 1, timeout, deadline);
      value = this.take(Flag.NoWait);
      if (this.isAnswered()) return value;
      if (timeLeft(deadline) <= 0) throw timedOut(timeout);
    }
  }

  /** Waits for `count` values, or the shorter rest of an ended stream. False: ended and drained. */
  ready(count = 1, wait?: WaitOptions): Promise<boolean> {
    try {
      const job = this.readyJob(checkCount('count', count), Boolean);
      const patience = checkWait(wait);
      this.checkOpen();
      return this.waits.submit(job, patience);
    } catch (error) {
      return pacedFailure(error);
    }
  }

  /** As `ready`, but it blocks the thread. */
  readySync(count = 1, wait?: SyncWaitOptions): boolean {
    const timeout = checkSyncWait(wait);
    return this.waits.block(
      Goal.Ready,
      checkCount('count', count),
      timeout,
      deadlineAfter(timeout),
    );
  }

  /** Yields values until the stream has ended. Leaving the loop early leaves the reader open. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return {
      next: () => {
        try {
          return this.next(FOREVER, asIteration<T>);
        } catch (error) {
          return pacedFailure(error);
        }
      },
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  /**
   * A Readable that owns this end: of bytes on a 'uint8' Fifo, else in object mode. If it is
   * destroyed before its end, a waiting writer gets `ERR_KFIFO_PEER_DIED`.
   */
  toStream(): Readable {
    return valueReadable(this);
  }

  /** @internal */
  override checkResettable(): void {
    if (this.draining)
      throw failure(
        'INVALID_ARGUMENT',
        'a queue cannot be reset from within a drain; return from visit first',
      );
  }

  /** @internal Whether no receive is pending, which would later take what is acquired now. */
  catchUp(): boolean {
    return this.waits.catchUp();
  }

  /** @internal */
  onReset(): void {
    this.halfWritten = undefined;
    this.acquired = 0;
  }

  /** @internal */
  protected onClosing(): void {
    this.draining?.();
    if (this.halfWritten) this.core.release(this.halfWritten.written);
    this.halfWritten = undefined;
  }

  /** @internal Every read starts here. It gives up what was acquired. */
  begin(): void {
    if (this.draining)
      throw failure(
        'INVALID_ARGUMENT',
        'a reader cannot read from within its own drain; return from visit first',
      );
    if (this.halfWritten)
      throw failure(
        'INVALID_ARGUMENT',
        `a message is half written to fd ${this.halfWritten.fd}; finish it with drainTo on that fd, or close the reader`,
      );
    if (this.acquired === 0) return;
    this.acquired = 0;
    this.core.release(0);
  }

  /** @internal A count passes, and "nothing there" is 0. Any other status throws. */
  check(answer: Answer): number {
    if (answer >= 0) return answer;
    if (answer >= Status.Ended) return 0;
    throw this.failure(answer);
  }

  /** @internal For a `take` that has no value. */
  protected miss(status: Answer): undefined {
    this.check(status);
    this.outcome = status;
    return undefined;
  }

  /** @internal `drain`, a value at a time. The length bounds it, so a busy writer cannot hold it. */
  protected visitAll(visit: (value: T) => void, max: number): number {
    const most = Math.min(max, Math.max(1, this.queue.level().length));
    let count = 0;
    while (count < most && !this.isClosed) {
      const value = this.take(Flag.None) as T;
      if (this.outcome !== Status.Ok) break;
      count++;
      this.draining = nothingToConsume;
      try {
        visit(value);
      } finally {
        this.draining = undefined;
      }
    }
    return count;
  }

  /** @internal Whether nothing on this end stands in the way of a read. */
  protected isUnhindered(): boolean {
    return (
      this.isClosed === false &&
      this.acquired === 0 &&
      this.draining === undefined &&
      this.halfWritten === undefined
    );
  }

  private isAnswered(): boolean {
    return this.outcome === Status.Ok || this.outcome === Status.Ended;
  }

  private next<Result>(
    patience: Patience,
    wrap: (value: T | undefined, ended: boolean) => Result,
  ): Promise<Result> {
    if (!this.waits.queued.first) {
      const value = this.take(Flag.NoWait);
      if (this.isAnswered()) return paced(wrap(value, this.outcome === Status.Ended));
    }
    return this.nextLater(patience, wrap);
  }

  /** Apart from `next`, which would otherwise allocate this closure's scope on every call. */
  private nextLater<Result>(
    patience: Patience,
    wrap: (value: T | undefined, ended: boolean) => Result,
  ): Promise<Result> {
    const attempt = (): Result | typeof NOT_YET => {
      const value = this.take(Flag.NoWait);
      return this.isAnswered() ? wrap(value, this.outcome === Status.Ended) : NOT_YET;
    };
    return this.waits.submit({ goal: Goal.Ready, amount: 1, holdsLine: true, attempt }, patience);
  }
}

function nothingToConsume(): void {}

function asValue<T>(value: T): T {
  return value;
}

function asIteration<T>(value: T | undefined, done: boolean): IteratorResult<T> {
  return { value, done } as IteratorResult<T>;
}
