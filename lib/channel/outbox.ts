import type { KfifoError } from '../base/errors.js';
import { bytesOf } from '../base/typed-arrays.js';
import type { Payload } from '../codecs/coding.js';
import { Writer } from '../ends/writer.js';
import { Flag, Goal, Status, type Answer } from '../engine/contract.js';
import { BYTES_PER_TRY, FragmentWrites, type Unsent } from '../transport/fragments.js';
import { FOREVER, type WaitLimits } from '../waiting/wait-options.js';
import { NOT_YET, type Job } from '../waiting/waits.js';
import { channelFailure, isWithdrawal } from './failures.js';
import { Parcel } from './parcel.js';
import type { Rings } from './rings.js';

/** Storing a message takes about as long as copying this many bytes. */
const BYTES_PER_MESSAGE = 512;

interface ParcelJob extends Job<void> {
  /** Present if later posts may join it. */
  open?: Parcel | undefined;
}

/** A channel's outgoing ring, and the messages that wait for room in it. */
export class Outbox<T> extends Writer<T> {
  /** The bytes that wait on the heap. */
  backlog = 0;
  /** This end is closed, and the peer had taken every message by then. */
  wasAllRead = false;
  declare protected transport: FragmentWrites;
  /** What calls reject with once this end is closed. */
  private reason: KfifoError | undefined = undefined;
  /** Why a message will never arrive, though its sender has not withdrawn it. No flush succeeds after that. */
  private loss: KfifoError | undefined = undefined;
  /** Unref'd, and no peer has been seen yet. */
  private isUnrefd = false;

  constructor({ outgoing, coding, address }: Rings) {
    super(outgoing, coding as never);
    const { capacity } = this.queue.shape;
    const { maxMessageBytes } = address;
    this.transport = new FragmentWrites(
      this.core,
      this.transport,
      coding,
      capacity,
      maxMessageBytes,
    );
  }

  override encode(value: T): Payload {
    return super.encode(value);
  }

  /**
   * Stores a message now, or else keeps it. Without `limits` nobody waits for it, so it may join an
   * earlier message, whose promise then stands for both.
   */
  post(payload: Payload, limits: WaitLimits | undefined): Promise<void> | undefined {
    const { transport } = this;
    const last = this.waits.queued.last?.job as ParcelJob | undefined;
    if (!last && transport.put(payload, Flag.None) === Status.Ok) return undefined;

    if (typeof payload === 'string') transport.checkSize(payload.length, 'at least ');
    const message = { rest: bytesOf(this.coding.bytesOf(payload)) };
    transport.checkSize(message.rest.length);
    if (!limits && last?.open?.add(message.rest)) return void (this.backlog += message.rest.length);
    try {
      // No budget here: copying the rest to the heap would hold the event loop just as long.
      if (!last && this.advance(message, Infinity)) return undefined;
      return this.defer(new Parcel(message), limits);
    } catch (error) {
      transport.withdraw(message);
      throw error;
    }
  }

  /** Ends the stream and closes, once the messages that wait are stored. No promise if none waits. */
  closeWhenStored(): Promise<void> | undefined {
    const finish = (): void => void this.core.finish();
    if (this.closed || this.waits.catchUp()) return (finish(), void this.close());
    const last = { goal: Goal.Ready, amount: 1, keepsOrder: true, attempt: finish };
    return this.waits.submit(last, FOREVER).finally(() => this.close());
  }

  override close(): void {
    if (!this.closed) this.settleFlushes();
    super.close();
  }

  /** Closes at once, and drops what waits. */
  abortFor(reason: KfifoError): void {
    if (this.closed) return;
    this.reason = reason;
    this.settleFlushes();
    this.abort();
  }

  /** Even when unref'd, what waits keeps the process alive if there is a peer to take it. */
  setUnrefd(isUnrefd: boolean): void {
    this.isUnrefd = isUnrefd;
    if (this.closed) return;
    this.waits.keepAliveDuringWaits(!isUnrefd || this.hasReader());
    this.isUnrefd &&= !this.waits.keepsAlive;
  }

  hasReader(): boolean {
    return !this.closed && this.queue.countEnds().readers > 0;
  }

  /** The opening of the channel wakes nobody, so an unref'd end has to look. */
  lookForPeer(): void {
    if (this.isUnrefd) this.setUnrefd(true);
  }

  override failure(status: Answer, amount?: number): KfifoError {
    const reason = status === Status.Closed ? this.reason : undefined;
    return reason ?? channelFailure(status) ?? super.failure(status, amount);
  }

  protected override mark(): Answer {
    if (this.loss) throw this.loss;
    return this.transport.mark();
  }

  /** Before closing: a flush whose messages have all been read succeeds, now or later. */
  private settleFlushes(): void {
    this.waits.pump();
    const isAllStored = !this.loss && !this.waits.queued.first;
    this.wasAllRead = isAllStored && this.core.check(Goal.Flushed, this.mark()) === Status.Ok;
  }

  private defer(parcel: Parcel, limits: WaitLimits | undefined): Promise<void> {
    const job: ParcelJob = {
      goal: Goal.Ready,
      amount: this.transport.wanted,
      keepsOrder: true,
      open: limits ? undefined : parcel,
      attempt: () => {
        if (this.retry(parcel)) return undefined;
        job.amount = this.transport.wanted;
        this.lookForPeer();
        return NOT_YET;
      },
      onFailed: (error) => {
        if (!isWithdrawal(error)) this.loss = error as KfifoError;
        this.backlog -= parcel.size;
        this.transport.withdraw(parcel.message);
        parcel.discard();
      },
    };
    this.backlog += parcel.size;
    return this.waits.submit(job, limits ?? FOREVER);
  }

  private retry(parcel: Parcel): boolean {
    const before = parcel.size;
    try {
      for (let budget = BYTES_PER_TRY; budget > 0; budget -= BYTES_PER_MESSAGE) {
        if (!this.advance(parcel.message, budget)) break;
        if (!parcel.moveOn()) return true;
      }
      return false;
    } finally {
      this.backlog -= before - parcel.size;
    }
  }

  private advance(message: Unsent, budget: number): boolean {
    const status = this.transport.putRest(message, budget);
    return status === Status.Ok || this.check(status) > 0;
  }
}
