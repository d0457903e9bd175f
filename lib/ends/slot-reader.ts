/// <reference lib="esnext.disposable" preserve="true" />
import { failure } from '../base/errors.js';
import type { Coding } from '../codecs/codecs.js';
import { Flag, Status } from '../engine/contract.js';
import type { NativeEnd } from '../engine/native/native-end.js';
import type { Attachment } from '../lifecycle/end.js';
import {
  checkSyncWait,
  checkWait,
  type SyncWaitOptions,
  type WaitOptions,
} from '../waiting/wait-options.js';
import { MessageReader } from './message-reader.js';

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

/** `coding`, for reads that lease. A message that it cannot decode would come back for ever. */
function leasing<T>(core: NativeEnd, coding: Coding<T>): Coding<Lease<T>> {
  function asLease<From>(decode: (from: From) => T): (from: From) => Lease<T> {
    return (from) => {
      const lease = new HeldLease<T>(core);
      try {
        lease.value = decode(from);
      } catch (error) {
        lease.ack();
        throw error;
      }
      return lease;
    };
  }
  const { format, pool, parse } = coding;
  return {
    format,
    encode: (lease) => coding.encode(lease.value),
    decode: asLease((bytes) => coding.decode(bytes)),
    pool,
    parse: parse && asLease(parse),
  };
}

/** The reader of a SlotQueue. */
export class SlotReader<T> extends MessageReader<T> {
  /** @internal */
  private readonly leasing: Coding<Lease<T>>;

  /** @internal */
  constructor(attachment: Attachment, coding: Coding<T>) {
    super(attachment, coding);
    this.leasing = leasing(this.core as NativeEnd, coding);
  }

  /**
   * As `receive`, but the message keeps its slot, and comes back unless it is acknowledged. For a
   * queue with `redeliver`. Undefined: the stream has ended, and no lease is out.
   */
  lease(wait?: WaitOptions): Promise<Lease<T> | undefined> {
    try {
      const limits = checkWait(wait);
      this.checkRedelivers();
      if (!this.waits.queued.first) {
        const lease = this.takeLease();
        if (this.isAnswered()) return this.pacer.result(lease);
      }
      return this.takeLater(limits, () => this.takeLease());
    } catch (error) {
      return this.pacer.failure(error);
    }
  }

  /** As `lease`, but it blocks the thread. */
  leaseSync(wait?: SyncWaitOptions): Lease<T> | undefined {
    const timeout = checkSyncWait(wait);
    this.checkRedelivers();
    const lease = this.takeLease();
    return this.isAnswered() ? lease : this.blockToTake(timeout, () => this.takeLease());
  }

  /** @internal */
  takeLease(): Lease<T> | undefined {
    return this.takeWith(this.leasing, Flag.Lease);
  }

  private checkRedelivers(): void {
    if (this.kind.redelivers) return;
    throw failure('UNSUPPORTED', 'this queue has no leases; create it with redeliver: true');
  }
}
