import { checkCount, checkFunction, checkInteger } from '../base/arguments.js';
import { failure, type KfifoError } from '../base/errors.js';
import type { Readable } from '../base/stream-types.js';
import { Flag, Goal, Status, type Answer } from '../engine/contract.js';
import { NO_CHUNK, readable } from '../io/readable.js';
import { End } from '../lifecycle/end.js';
import { Phase } from '../lifecycle/state.js';
import { noteResult } from '../waiting/pacer.js';
import {
  FOREVER,
  checkSyncWait,
  checkWait,
  deadlineAfter,
  timeLeft,
  timedOut,
  type SyncWaitOptions,
  type WaitLimits,
  type WaitOptions,
} from '../waiting/wait-options.js';
import { NOT_YET } from '../waiting/waits.js';

export type PollResult<T> = { status: 'ok'; value: T } | { status: 'empty' | 'busy' | 'ended' };

/** The reading end of any queue. */
export abstract class Reader<T> extends End {
  /** @internal Why the last `take` had no value, or Status.Ok. A codec may decode to undefined. */
  protected outcome: Answer = Status.Ok;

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
    if (this.outcome === Status.Empty) return { status: 'empty' };
    return { status: this.outcome === Status.Busy ? 'busy' : 'ended' };
  }

  /** Discards up to `count` values, and returns how many. */
  skip(count = 1): number {
    const { state } = this;
    const { skippable } = state;
    const most = Math.min(checkCount('count', count), skippable);
    this.begin();
    if (most < skippable) state.skippable = skippable - most;
    return this.check(this.core.skip(most, Flag.None));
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
   * 'bytes' codec, a value may be a view of the queue, valid only during that call.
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
      const limits = checkWait(wait);
      if (!this.waits.queued.first) {
        const value = this.take(Flag.NoWait);
        if (this.isAnswered()) return this.pacer.result(value);
      }
      return this.takeLater(limits, () => this.take(Flag.NoWait));
    } catch (error) {
      return this.pacer.failure(error);
    }
  }

  /** As `receive`, but it blocks the thread. */
  receiveSync(wait?: SyncWaitOptions): T | undefined {
    const timeout = checkSyncWait(wait);
    const value = this.take(Flag.NoWait);
    return this.isAnswered() ? value : this.blockToTake(timeout, () => this.take(Flag.NoWait));
  }

  /**
   * Waits for `count` values, or for fewer once the stream has ended or a writer can add no more.
   * False: ended and drained.
   */
  ready(count = 1, wait?: WaitOptions): Promise<boolean> {
    try {
      const amount = checkCount('count', count);
      const limits = checkWait(wait);
      this.checkOpen();
      const job = this.readyJob(goalFor(amount, limits.timeout), amount, Boolean);
      return this.waits.submit(job, limits);
    } catch (error) {
      return this.pacer.failure(error);
    }
  }

  /** As `ready`, but it blocks the thread. */
  readySync(count = 1, wait?: SyncWaitOptions): boolean {
    const timeout = checkSyncWait(wait);
    const amount = checkCount('count', count);
    return this.waits.block(goalFor(amount, timeout), amount, timeout, deadlineAfter(timeout));
  }

  /** Yields values until the stream has ended. Leaving the loop early leaves the reader open. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return this.iterate(() => this.take(Flag.NoWait));
  }

  /** Yields all that waits, up to `max` values at a time. It never waits to fill an array. */
  batches(max = 1024): AsyncIterableIterator<T[]> {
    const most = max === Infinity ? max : checkInteger('max', max, 1);
    return this.iterate(() => this.takeBatch(most));
  }

  /**
   * A Readable that owns this end: of bytes on a 'uint8' Fifo, else in object mode. If it is
   * destroyed before its end and was the last reader, a waiting writer gets `ERR_KFIFO_PEER_DIED`.
   */
  toStream(): Readable {
    return readable(this, true, () => {
      const value = this.take(Flag.NoWait);
      if (this.outcome !== Status.Ok) return NO_CHUNK;
      if (value !== null) return value;
      throw failure(
        'CODEC',
        'a message is null, which a Node stream takes for its end, and it has been consumed; wrap it in an object, or read with for await',
      );
    });
  }

  /** @internal Every read starts here. It gives up what was acquired. */
  begin(): void {
    const { state } = this;
    const { hold } = state;
    state.skippable = Infinity;
    if (hold === undefined) return;
    if (hold.kind === 'draining')
      throw failure(
        'INVALID_ARGUMENT',
        'a reader cannot read from within its own drain; return from visit first',
      );
    if (hold.kind === 'halfWritten')
      throw failure(
        'INVALID_ARGUMENT',
        `a message is half written to fd ${hold.fd}; finish it with drainTo on that fd, or close the reader`,
      );
    state.hold = undefined;
    if (hold.kind === 'undecodable') throw hold.error;
    this.core.release(0);
  }

  /** @internal Runs a drain's loop, which counts in `done` what is to be released afterwards. */
  protected whileDraining(loop: (hold: { done: number }) => number): number {
    const hold = (this.state.hold = { kind: 'draining' as const, done: 0 });
    try {
      return loop(hold);
    } finally {
      this.state.hold = undefined;
      this.core.release(hold.done);
    }
  }

  /** @internal Returns a count as it is, and 0 for empty, busy or ended. Other statuses throw. */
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

  /** @internal `drain`, a value at a time. It stops at the length it found, despite new writes. */
  protected visitAll(visit: (value: T) => void, max: number): number {
    const most = Math.min(max, Math.max(1, this.check(this.core.length())));
    const { state } = this;
    const hold = { kind: 'draining', done: 0 } as const;
    let count = 0;
    while (count < most && !this.closed) {
      const value = this.take(Flag.None) as T;
      if (this.outcome !== Status.Ok) break;
      count++;
      state.hold = hold;
      try {
        visit(value);
      } finally {
        state.hold = undefined;
      }
    }
    return count;
  }

  /** @internal Adds up to `max` values at once, where that is quicker. False: it has added none. */
  protected takeRun(_values: T[], _max: number): boolean {
    return false;
  }

  /** @internal Reads up to `max` values (Infinity: those there now), and sets `outcome`. */
  protected takeBatch(max: number): T[] | undefined {
    const values = [this.take(Flag.NoWait) as T];
    if (this.outcome !== Status.Ok) return undefined;
    try {
      const most = max === Infinity ? 1 + this.check(this.core.length()) : max;
      while (values.length < most) {
        if (this.takeRun(values, most - values.length)) continue;
        const value = this.take(Flag.NoWait | Flag.NoGap) as T;
        if (this.outcome !== Status.Ok) break;
        values.push(value);
      }
    } catch (caught) {
      // Deliver the values first. A codec error is kept for the next read; any other will recur.
      const error = caught as KfifoError;
      if (error.code === 'ERR_KFIFO_CODEC') this.state.hold = { kind: 'undecodable', error };
    }
    this.outcome = Status.Ok;
    return values;
  }

  /** @internal Whether nothing on this end stands in the way of a read. */
  protected isUnhindered(): boolean {
    const { state } = this;
    return state.phase === Phase.Open && state.hold === undefined;
  }

  /** @internal */
  protected isAnswered(): boolean {
    return this.outcome === Status.Ok || this.outcome === Status.Ended;
  }

  /** If the event loop is due, it yields before taking a value, so that an exit loses none. */
  private iterate<Value>(take: () => Value | undefined): AsyncIterableIterator<Value> {
    const step = (): IteratorResult<Value> =>
      ({ value: take(), done: this.outcome === Status.Ended }) as IteratorResult<Value>;
    return {
      next: () => {
        try {
          const result = this.waits.mayAnswerNow() && step();
          if (!result || !this.isAnswered()) return this.takeLater(FOREVER, step);
          noteResult();
          return Promise.resolve(result);
        } catch (error) {
          return this.pacer.failure(error);
        }
      },
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  /** @internal For when a first `take` has found nothing. It sets `outcome`. */
  protected blockToTake<Result>(timeout: number, take: () => Result): Result {
    for (const deadline = deadlineAfter(timeout); ;) {
      this.waits.block(Goal.Ready, 1, timeout, deadline);
      const result = take();
      if (this.isAnswered()) return result;
      if (timeLeft(deadline) <= 0) throw timedOut(timeout);
    }
  }

  /** @internal `take` sets `outcome`. */
  protected takeLater<Result>(limits: WaitLimits, take: () => Result): Promise<Result> {
    const attempt = (): Result | typeof NOT_YET => {
      const result = take();
      return this.isAnswered() ? result : NOT_YET;
    };
    return this.waits.submit({ goal: Goal.Ready, amount: 1, keepsOrder: true, attempt }, limits);
  }
}

const goalFor = (count: number, timeout: number): Goal =>
  count > 1 && timeout > 0 ? Goal.Batch : Goal.Ready;
