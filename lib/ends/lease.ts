/// <reference lib="esnext.disposable" preserve="true" />
import { failure } from '../base/errors.js';
import { Status } from '../engine/contract.js';
import type { NativeEnd } from '../engine/native/native-end.js';
import { delayOf, returnWhenDue } from './delayed-jobs.js';

export interface NackOptions {
  /**
   * Milliseconds before the job comes back, unless its reader closes or dies first. Default: 0.
   *
   * At most 2 ** 31 - 1; a bad delay throws, and leaves the lease as it was. Other jobs pass a
   * delayed one, which counts as its reader's lease and keeps no process alive. It comes back late
   * if the thread is blocked in anything but that reader's waits.
   */
  delay?: number | undefined;
}

/**
 * One delivery of a message, which keeps its slot until `ack`.
 *
 * A second `ack` or `nack`, or one after a `reset`, is `ERR_KFIFO_INVALID_ARGUMENT`. After `close`
 * it is `ERR_KFIFO_CLOSED`.
 */
export interface Lease<T> extends Disposable {
  readonly value: T;
  /** 1 the first time. */
  readonly deliveries: number;
  /** The job is done, and is never delivered again. */
  ack(): void;
  /**
   * Gives the job back, to be delivered next. Disposing does that too, unless it is settled.
   *
   * It needs no room. Of the jobs that were given back, the oldest goes first. Any argument but a
   * plain object with a `delay` is ignored.
   */
  nack(options?: NackOptions): void;
  /** The last signature, so that `nack` fits any callback. */
  nack(): void;
}

/** @internal */
export class HeldLease<T> implements Lease<T> {
  value = undefined as T;
  readonly deliveries: number;
  readonly #core: NativeEnd;
  readonly #slot: number;
  readonly #turn: number;
  #settled: 'acknowledged' | 'given back' | undefined = undefined;

  /** Of the message that `core` has just leased. */
  constructor(core: NativeEnd) {
    const lease = core.lastLease();
    this.deliveries = lease[1];
    this.#core = core;
    this.#slot = lease[2];
    this.#turn = lease[3];
  }

  ack(): void {
    this.#settle(true);
  }

  nack(options?: NackOptions): void {
    const delay = delayOf(options);
    this.#settle(false, delay);
    if (delay > 0) returnWhenDue(this.#core);
  }

  [Symbol.dispose](): void {
    if (!this.#settled && this.#core.settle(this.#slot, this.#turn, false) === Status.Ok)
      this.#settled = 'given back';
  }

  #settle(done: boolean, delay = 0): void {
    if (this.#settled)
      throw failure('INVALID_ARGUMENT', `the lease is over: it was ${this.#settled} already`);
    const status =
      delay > 0
        ? this.#core.nackAfter(this.#slot, this.#turn, delay)
        : this.#core.settle(this.#slot, this.#turn, done);
    if (status === Status.NoSpace)
      throw failure(
        'NO_SPACE',
        'there is no memory to note a delayed job; the lease is still held',
      );
    if (status === Status.Closed)
      throw failure(
        'CLOSED',
        'the lease is over: its reader is closed, which gave the message back to the queue; ack before you close',
      );
    if (status !== Status.Ok)
      throw failure('INVALID_ARGUMENT', 'the lease is over: the queue was reset');
    this.#settled = done ? 'acknowledged' : 'given back';
  }
}
