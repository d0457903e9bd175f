import type { KfifoError } from '../base/errors.js';
import { Reader, BUSY, type Miss } from '../ends/reader.js';
import { Flag, Status, type Answer } from '../engine/contract.js';
import { FragmentReads } from '../transport/fragments.js';
import { channelFailure } from './failures.js';
import type { Rings } from './rings.js';

/** A channel's incoming ring. */
export class Inbox<T> extends Reader<T> {
  declare protected readonly transport: FragmentReads<T>;

  constructor({ incoming, coding, address }: Rings) {
    super(
      incoming,
      coding as never,
      (records) =>
        new FragmentReads(incoming.core, records, coding as never, address.maxMessageBytes),
    );
    this.waits.readiesKeepAlive = false;
  }

  /** The next message, unless a `receive` is ahead or the event loop is due. */
  takeIfFirst(): T | Miss {
    return this.waits.mayAnswerNow() ? this.take(Flag.None) : BUSY;
  }

  costsOneMessage(error: unknown): boolean {
    return this.transport.spoiled.has(error as object);
  }

  /** Whether the peer has gone, and left at most parts of messages, which nobody will ever receive. */
  hasOnlyRemains(): boolean {
    if (!this.waits.mayAnswerNow() || this.queue.countEnds().writers > 0) return false;
    return this.transport.findMessage() !== Status.Ok;
  }

  override ready(): Promise<boolean> {
    return this.transport.holdsMessage ? this.pacer.done().then(() => true) : super.ready();
  }

  /** Has a pending wait look for the peer now. Otherwise that is done only every so often. */
  lookForDeparture(): void {
    if (!this.core.maySleepOn()) this.waits.pump();
  }

  override close(): void {
    this.transport.forget();
    super.close();
  }

  override failure(status: Answer, amount?: number): KfifoError {
    return channelFailure(status) ?? super.failure(status, amount);
  }
}
