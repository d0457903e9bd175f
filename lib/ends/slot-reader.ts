/// <reference lib="esnext.disposable" preserve="true" />
import { failure } from '../base/errors.js';
import { Flag, Status } from '../engine/contract.js';
import type { NativeEnd } from '../engine/native/native-end.js';
import type { SyncWaitOptions, WaitOptions } from '../waiting/wait-options.js';
import { MessageReader } from './message-reader.js';
import type { Miss } from './reader.js';

/** One delivery of a message, which keeps its slot until `ack`. */
export interface Lease<T> extends Disposable {
  readonly value: T;
  /** 1 the first time. */
  readonly deliveries: number;
  /** The job is done, and is never delivered again. */
  ack(): void;
  /** Gives the job back, to be delivered next. Disposing does that too, unless it is settled. */
  nack(): void;
}

class HeldLease<T> implements Lease<T> {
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

  nack(): void {
    this.#settle(false);
  }

  [Symbol.dispose](): void {
    if (!this.#settled && this.#core.settle(this.#slot, this.#turn, false) === Status.Ok)
      this.#settled = 'given back';
  }

  #settle(done: boolean): void {
    if (this.#settled)
      throw failure('INVALID_ARGUMENT', `the lease is over: it was ${this.#settled} already`);
    const status = this.#core.settle(this.#slot, this.#turn, done);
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

const noLeases = (): Error =>
  failure('UNSUPPORTED', 'this queue has no leases; create it with redeliver: true');

/** The reader of a SlotQueue. */
export class SlotReader<T> extends MessageReader<T> {
  /**
   * As `receive`, but the message keeps its slot, and comes back unless it is acknowledged. For a
   * queue with `redeliver`. Undefined: the stream has ended, and no lease is out.
   */
  lease(wait?: WaitOptions): Promise<Lease<T> | undefined> {
    if (!this.kind.redelivers) return this.pacer.failure(noLeases());
    return this.takeSoon(this.takeLease, wait);
  }

  /** As `lease`, but it blocks the thread. */
  leaseSync(wait?: SyncWaitOptions): Lease<T> | undefined {
    if (!this.kind.redelivers) throw noLeases();
    return this.takeBlocking(this.takeLease, wait);
  }

  /** @internal A message that cannot be decoded is acknowledged, or it would come back for ever. */
  readonly takeLease = (): Lease<T> | Miss => {
    const length = this.next(Flag.Lease);
    if (length < 0) return this.miss(length);
    const lease = new HeldLease<T>(this.core as NativeEnd);
    try {
      lease.value = this.transport.value(length);
      return lease;
    } catch (error) {
      lease.ack();
      throw error;
    }
  };
}
