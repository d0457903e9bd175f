import { checkCount, checkFunction, checkInteger } from '../base/arguments.js';
import { failure, type KfifoError } from '../base/errors.js';
import type { Readable } from '../base/stream-types.js';
import type { Coding } from '../codecs/coding.js';
import { Flag, Goal, Status, type Answer } from '../engine/contract.js';
import { NO_CHUNK, readable } from '../io/readable.js';
import { End, type Attachment } from '../lifecycle/end.js';
import { Phase } from '../lifecycle/state.js';
import { readTransport } from '../transport/direct.js';
import type { ReadTransport } from '../transport/transport.js';
import { failureNow, resultNow } from '../waiting/pacer.js';
import {
  FOREVER,
  checkSyncWait,
  checkWait,
  deadlineAfter,
  timeLeft,
  type SyncWaitOptions,
  type WaitLimits,
  type WaitOptions,
} from '../waiting/wait-options.js';
import { NOT_YET } from '../waiting/waits.js';
import { iteratorOf, loop, type LoopOptions, type Recover } from './loop.js';

export type PollResult<T> = { status: 'ok'; value: T } | { status: 'empty' | 'busy' | 'ended' };

/** @internal What a read gives in place of a value. A codec may well decode to undefined. */
export const EMPTY = Symbol('empty'),
  BUSY = Symbol('busy'),
  ENDED = Symbol('ended');
/** @internal */
export type Miss = typeof EMPTY | typeof BUSY | typeof ENDED;

/** @internal */
export const isMiss = (taken: unknown): taken is Miss =>
  typeof taken === 'symbol' && (taken === EMPTY || taken === BUSY || taken === ENDED);

/** What a wait gives for a read's result. */
const answerFor = <V>(taken: V | Miss): V | undefined | typeof NOT_YET =>
  !isMiss(taken) ? taken : taken === ENDED ? undefined : NOT_YET;

/** The reading end of any queue: a codec, a transport, and the verbs. */
export abstract class Reader<T> extends End {
  /** @internal */
  protected readonly coding: Coding<T>;
  /** @internal */
  protected readonly transport: ReadTransport<T>;
  /** @internal */
  private readonly takeNow = (): T | Miss => this.take(Flag.NoWait);

  /** @internal */
  constructor(
    attachment: Attachment,
    coding: Coding<T>,
    wrap = (transport: ReadTransport<T>) => transport,
  ) {
    super(attachment);
    this.coding = coding;
    this.transport = wrap(readTransport(attachment, coding));
  }

  /** The next value, which is the caller's to keep, or undefined if there is none now. */
  get(): T | undefined {
    const value = this.take(Flag.None);
    return isMiss(value) ? undefined : value;
  }

  /** As `get`, but it waits for no lock, and tells why there is no value. */
  poll(): PollResult<T> {
    const value = this.take(Flag.NoWait);
    if (!isMiss(value)) return { status: 'ok', value };
    return { status: value === EMPTY ? 'empty' : value === BUSY ? 'busy' : 'ended' };
  }

  /**
   * Discards up to `count` values, and returns how many.
   *
   * A peeked message that was dropped, or taken by another reader, still counts towards the skips
   * that follow. So they leave the messages behind it alone, and return how many they really
   * discarded.
   */
  skip(count = 1): number {
    const peeked = this.state.held('peeked') || Infinity;
    const most = Math.min(checkCount('count', count), peeked);
    this.begin();
    if (most < peeked && peeked < Infinity)
      this.state.hold = { kind: 'peeked', count: peeked - most };
    return this.check(this.core.skip(most, Flag.None));
  }

  /**
   * Discards all that waits. Safe while a writer runs.
   *
   * On a `'many'` side, `ERR_KFIFO_TIMEOUT` if the lock is not free within 20 ms.
   */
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
   *
   * A value whose visit throws is consumed. On a ring that drops nothing, the room is freed at the
   * end, and a `'many'` side stays locked until then, except with a custom codec.
   */
  drain(visit: (value: T) => void, max = Infinity): number {
    checkFunction('visit', visit);
    const most = checkCount('max', max);
    this.begin();
    return most === 0 ? 0 : this.visitAll(visit, most);
  }

  /**
   * The next value, once there is one. Undefined: the stream has ended and is drained.
   *
   * A value leaves the queue only when it can be handed over. So a call that first lets the event
   * loop turn can still be aborted, and results and errors come in the order of the messages.
   */
  receive(wait?: WaitOptions): Promise<T | undefined> {
    return this.takeSoon(this.takeNow, wait);
  }

  /** As `receive`, but it blocks the thread. */
  receiveSync(wait?: SyncWaitOptions): T | undefined {
    return this.takeBlocking(this.takeNow, wait);
  }

  /**
   * Waits for `count` values, or for fewer once the stream has ended or a writer can add no more.
   * False: ended and drained.
   *
   * It settles for fewer, but at least one, if a writer waits in `send`, `ready` or `flush`. Unless
   * `timeout` is 0, it also does if the last write found no room or had to drop, and nothing has
   * been read since.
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
    return this.iterate(this.takeNow);
  }

  /** As `for await`, for a loop that is to stop at a signal, or to go on past a bad message. */
  values(options?: LoopOptions): AsyncIterableIterator<T> {
    return this.iterate(this.takeNow, options);
  }

  /**
   * Yields all that waits, up to `max` values at a time. It never waits to fill an array.
   *
   * No array is empty. A message that cannot be decoded ends its array, and fails the next read.
   */
  batches(max = 1024, options?: LoopOptions): AsyncIterableIterator<T[]> {
    const most = max === Infinity ? max : checkInteger('max', max, 1);
    return this.iterate(() => this.takeBatch(most), options);
  }

  /**
   * A Readable that owns this end: of bytes on a 'uint8' Fifo, else in object mode. If it is
   * destroyed before its end and was the last reader, a waiting writer gets `ERR_KFIFO_PEER_DIED`.
   *
   * Object mode cannot carry `null`, so such a message fails the stream with `ERR_KFIFO_CODEC`. If
   * the process survives a listener that throws, the stream goes on.
   */
  toStream(): Readable {
    return readable(this, true, () => {
      const value = this.take(Flag.NoWait);
      if (isMiss(value)) return NO_CHUNK;
      if (value !== null) return value;
      throw failure(
        'CODEC',
        'a message is null, which a Node stream takes for its end, and it has been consumed; wrap it in an object, or read with for await',
      );
    });
  }

  /** @internal Reads one value. */
  take(flags: Flag): T | Miss {
    const length = this.next(flags);
    return length < 0 ? this.miss(length) : this.transport.value(length);
  }

  /** @internal The first half of `take`. */
  protected next(flags: Flag): Answer {
    this.begin();
    return this.transport.next(flags);
  }

  /** @internal Every read starts here. */
  begin(): void {
    const { state } = this;
    if (state.hold !== undefined || state.phase !== Phase.Open || this.waits.awaitsTurn)
      this.clearWay();
  }

  /** Gives up what was acquired. A wait that only the event loop's turn holds back reads first. */
  private clearWay(): void {
    const { state, waits } = this;
    if (waits.awaitsTurn && !state.hold) waits.catchUp();
    this.checkOpen();
    const { hold } = state;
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
    if (hold.kind === 'acquired') this.core.release(0);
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
  protected miss(status: Answer): Miss {
    this.check(status);
    return status === Status.Empty ? EMPTY : status === Status.Ended ? ENDED : BUSY;
  }

  /** @internal `drain`, a value at a time. It stops at the length it found, despite new writes. */
  protected visitAll(visit: (value: T) => void, max: number): number {
    const most = Math.min(max, Math.max(1, this.check(this.core.length())));
    const { state } = this;
    const hold = { kind: 'draining', done: 0 } as const;
    let count = 0;
    while (count < most && !this.closed) {
      const value = this.take(Flag.None);
      if (isMiss(value)) break;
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

  /** @internal Reads up to `max` values (Infinity: those there now). */
  protected takeBatch(max: number): T[] | Miss {
    const first = this.take(Flag.NoWait);
    if (isMiss(first)) return first;
    const values = [first];
    try {
      const most = max === Infinity ? 1 + this.check(this.core.length()) : max;
      while (values.length < most) {
        const value = this.take(Flag.NoWait | Flag.NoGap);
        if (isMiss(value)) break;
        values.push(value);
      }
    } catch (caught) {
      // Deliver the values first. A codec error is kept for the next read; any other will recur.
      const error = caught as KfifoError;
      if (error.code === 'ERR_KFIFO_CODEC') this.state.hold = { kind: 'undecodable', error };
    }
    return values;
  }

  /** @internal If the event loop is due, it turns first: nothing is consumed and then held back. */
  protected takeSoon<V>(take: () => V | Miss, wait: unknown): Promise<V | undefined> {
    let limits;
    try {
      limits = checkWait(wait);
      if (this.state.hold !== undefined && !this.waits.queued.first) this.begin();
    } catch (error) {
      return this.pacer.failure(error);
    }
    try {
      const answer = this.waits.mayAnswerNow() ? answerFor(take()) : NOT_YET;
      return answer === NOT_YET ? this.takeLater(take, limits, asItIs) : resultNow(answer);
    } catch (error) {
      return failureNow(error);
    }
  }

  private iterate<V>(take: () => V | Miss, options?: LoopOptions): AsyncIterableIterator<V> {
    if (options === undefined) return iteratorOf(() => this.step(take, FOREVER, undefined));
    const next = (limits: WaitLimits, recover?: Recover<V>) => {
      this.waits.signal = limits.signal;
      const step = this.step(take, limits, recover);
      this.waits.signal = undefined;
      return step;
    };
    return loop({ next, takeKeptError: () => this.state.takeUndecodable() }, options);
  }

  private step<V>(
    take: () => V | Miss,
    limits: WaitLimits,
    recover: Recover<V> | undefined,
  ): Promise<IteratorResult<V>> {
    let step: Promise<IteratorResult<V>>;
    try {
      const value = this.waits.mayAnswerNow() ? take() : BUSY;
      if (!isMiss(value)) return resultNow({ value, done: false });
      step = value === ENDED ? resultNow(stepFor<V>(value)) : this.takeLater(take, limits, stepFor);
    } catch (error) {
      step = failureNow(error);
    }
    return recover ? step.catch(recover) : step;
  }

  private takeLater<V, Result>(
    take: () => V | Miss,
    limits: WaitLimits,
    resultFor: (taken: V | typeof ENDED) => Result,
  ): Promise<Result> {
    const attempt = (): Result | typeof NOT_YET => {
      const taken = take();
      return taken === EMPTY || taken === BUSY ? NOT_YET : resultFor(taken);
    };
    return this.waits.submit({ goal: Goal.Ready, amount: 1, keepsOrder: true, attempt }, limits);
  }

  /** @internal */
  protected takeBlocking<V>(take: () => V | Miss, wait: unknown): V | undefined {
    const timeout = checkSyncWait(wait);
    let answer = answerFor(take());
    for (let deadline: number | undefined; answer === NOT_YET; answer = answerFor(take())) {
      if (deadline !== undefined && timeLeft(deadline) <= 0)
        throw this.failure(Status.Pending, timeout);
      this.waits.block(Goal.Ready, 1, timeout, (deadline ??= deadlineAfter(timeout)));
    }
    return answer;
  }
}

const asItIs = <V>(taken: V | typeof ENDED): V | undefined => (taken === ENDED ? undefined : taken);

const stepFor = <V>(value: V | typeof ENDED): IteratorResult<V> =>
  value === ENDED ? { value: undefined, done: true } : { value, done: false };

const goalFor = (count: number, timeout: number): Goal =>
  count > 1 && timeout > 0 ? Goal.Batch : Goal.Ready;
