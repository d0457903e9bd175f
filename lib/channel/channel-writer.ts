import { failure, type KfifoError } from '../base/errors.js';
import { byteLengthOf } from '../base/typed-arrays.js';
import type { Coding } from '../codecs/coding.js';
import { MessageWriter } from '../ends/message-writer.js';
import { Flag, Goal, Status, type Answer } from '../engine/contract.js';
import { writeLength } from '../engine/layout.js';
import type { Attachment } from '../lifecycle/end.js';
import { NO_BYTES } from '../lifecycle/state.js';
import { FOREVER, type WaitLimits } from '../waiting/wait-options.js';
import { NOT_YET, type Job } from '../waiting/waits.js';
import { BYTES_PER_TRY, SIZE_BYTES, channelFailure, pieceBytes } from './protocol.js';
import { copyAside, giveBack } from './spare-bytes.js';

/** A message on its way into the ring. */
interface Outgoing extends Job<void> {
  /** The records that announce it, as far as they are not stored yet. */
  announcement: Uint8Array[];
  rest: Uint8Array;
  /** The array that `rest` is a part of, if that is a copy of the caller's. */
  copy: Uint8Array;
}

function announce(size: number): Uint8Array[] {
  const field = new Uint8Array(SIZE_BYTES);
  writeLength(field, 0, SIZE_BYTES, -1, size);
  return [NO_BYTES, field];
}

/** A channel's outgoing ring, and the messages that wait for room in it. */
export class ChannelWriter<T> extends MessageWriter<T> {
  /** The bytes that wait on the heap. */
  backlog = 0;
  /** This end is closed, and the peer had taken every message by then. */
  wasAllRead = false;
  /** What calls reject with once this end is closed. */
  private reason: KfifoError | undefined = undefined;
  /** The message that is partly in the ring. If its send fails, the next message withdraws it. */
  private unfinished: Outgoing | undefined = undefined;
  /** Unref'd, and no peer has been seen yet. */
  private isUnrefd = false;
  private isClosing = false;
  private readonly piece = pieceBytes(this.queue.shape.capacity);

  constructor(
    attachment: Attachment,
    coding: Coding<T>,
    private readonly mostBytes: number,
  ) {
    super(attachment, coding);
  }

  /** Stores a message now, or else returns the promise that it will be. */
  post(value: T, limits: WaitLimits): Promise<void> | undefined {
    const payload = this.encode(value);
    // A codec or a toJSON may have closed the channel.
    if (this.isClosing || this.closed) {
      this.wasAllRead = false;
      return Promise.reject(this.failure(Status.Closed));
    }
    const mostSize = this.coding.mostBytes(payload);
    const isOneRecord = mostSize > 0 && mostSize <= this.piece && mostSize <= this.mostBytes;
    const isNext = !this.waits.queued.first;
    if (isNext && isOneRecord && !this.unfinished && this.store(payload, Flag.None) === Status.Ok)
      return undefined;

    if (typeof payload === 'string') this.checkSize(payload.length, 'at least ');
    const message = this.outgoing(this.coding.bytesOf(payload));
    // No budget here: copying the rest to the heap would hold the event loop just as long.
    if (isNext && this.advance(message, Infinity)) return undefined;
    // The caller, or its codec, may use its array again.
    message.rest = message.copy = copyAside(message.rest);
    return this.defer(message, limits);
  }

  /** Ends the stream and closes, once the messages that wait are stored. No promise if none waits. */
  closeWhenStored(): Promise<void> | undefined {
    this.isClosing = true;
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
    this.waits.keepAliveDuringWaits(!isUnrefd || this.queue.countEnds().readers > 0);
    this.isUnrefd &&= !this.waits.keepsAlive;
  }

  /** The opening of the channel wakes nobody, so an unref'd end has to look. */
  lookForPeer(): void {
    if (this.isUnrefd) this.setUnrefd(true);
  }

  override failure(status: Answer, amount?: number): KfifoError {
    const reason = status === Status.Closed ? this.reason : undefined;
    return reason ?? channelFailure(status) ?? super.failure(status, amount);
  }

  /** Before closing: a flush whose messages have all been read succeeds, now or later. */
  private settleFlushes(): void {
    this.waits.pump();
    this.wasAllRead =
      this.backlog === 0 && this.core.check(Goal.Flushed, this.core.mark()) === Status.Ok;
  }

  private checkSize(size: number, qualifier = ''): void {
    if (size <= this.mostBytes) return;
    throw failure(
      'TOO_LARGE',
      `a message of ${qualifier}${size} bytes is over the channel's limit of ${this.mostBytes}; create the channel with a larger maxMessageBytes`,
    );
  }

  private outgoing(bytes: Uint8Array): Outgoing {
    const size = byteLengthOf(bytes);
    this.checkSize(size);
    const message: Outgoing = {
      goal: Goal.Ready,
      amount: 1,
      keepsOrder: true,
      announcement: size > 0 && size <= this.piece ? [] : announce(size),
      rest: bytes,
      copy: NO_BYTES,
      attempt: () => this.retry(message),
    };
    return message;
  }

  private defer(message: Outgoing, limits: WaitLimits): Promise<void> {
    this.backlog += message.rest.length;
    return this.waits.submit(message, limits).catch((error) => {
      this.backlog -= message.rest.length;
      message.rest = message.copy = NO_BYTES;
      throw error;
    });
  }

  private retry(message: Outgoing): void | typeof NOT_YET {
    const before = message.rest.length;
    try {
      if (this.advance(message, BYTES_PER_TRY)) return giveBack(message.copy);
    } finally {
      this.backlog -= before - message.rest.length;
    }
    this.lookForPeer();
    return NOT_YET;
  }

  /** Stores the next records of a message, for up to `budget` bytes. True: it is complete. */
  private advance(message: Outgoing, budget: number): boolean {
    const { announcement } = message;
    if (this.unfinished && this.unfinished !== message) {
      if (!this.storeRecord(message, NO_BYTES)) return false;
      this.unfinished = undefined;
    }
    for (; announcement.length > 0; announcement.shift()) {
      if (!this.storeRecord(message, announcement[0])) return false;
      this.unfinished = message;
    }
    for (let left = budget; message.rest.length > 0; left -= this.piece) {
      const { rest } = message;
      const isLast = rest.length <= this.piece;
      if (left <= 0 || !this.storeRecord(message, isLast ? rest : rest.subarray(0, this.piece)))
        return false;
      message.rest = isLast ? NO_BYTES : rest.subarray(this.piece);
    }
    this.unfinished = undefined;
    return true;
  }

  /** If the record does not fit, the message's job then waits for room for it. */
  private storeRecord(message: Outgoing, record: Uint8Array): boolean {
    message.amount = Math.max(1, record.length);
    const status = this.writeNow(record, Flag.None);
    return status === Status.Ok || this.check(status) > 0;
  }
}
