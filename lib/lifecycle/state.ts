import { checkInteger } from '../base/arguments.js';
import { failure, type KfifoError } from '../base/errors.js';
import { Flag, type Answer, type EndCore } from '../engine/contract.js';
import { Waits, type Waiter } from '../waiting/waits.js';

export const enum Phase {
  Open,
  /** `end()` has been called, and waits behind pending sends. */
  Ending,
  Closed,
}

/** `drainTo` has stopped inside a message. The numbers count from the head of the queue. */
export interface HalfWritten {
  kind: 'halfWritten';
  fd: number;
  bytes: number;
  /** The messages that those bytes touch. */
  count: number;
  /** The count to pass to `release` for the messages that have been written in full. */
  done: number;
}

/** The part of the queue that an end holds between two calls into its engine. */
export type Hold =
  /** Elements, or a record's bytes, from `reserve`. */
  | { kind: 'reserved'; count: number }
  /** Elements, or 1 for a record, from `acquire`. */
  | { kind: 'acquired'; count: number }
  /** A `drain` is running. `done` is the count to pass to `release` for the values so far. */
  | { kind: 'draining'; done: number }
  /** A batch has consumed a message that it could not decode. The next read reports that. */
  | { kind: 'undecodable'; error: KfifoError }
  /** `peekMany` has stopped at a message that it could not decode, so `skip` stops there too. */
  | { kind: 'peeked'; count: number }
  | HalfWritten;

/** Data that a stream has accepted for a writer, and may not have stored yet. */
export interface StreamBuffer {
  /** Stores what fits now, and tells whether that was all. */
  catchUp(): boolean;
  isStored(): boolean;
}

export const NO_BYTES = new Uint8Array(new ArrayBuffer(0));

/** All that an end remembers between calls, and what ending, closing and resetting do to it. */
export class EndState implements Waiter {
  phase = Phase.Open;
  hold: Hold | undefined = undefined;
  readonly waits: Waits;
  stream: StreamBuffer | undefined = undefined;
  /** Read by `fillFrom`, but not stored yet: the start of an element, or bytes that found no room. */
  unstored: Uint8Array = NO_BYTES;
  sourceEnded = false;
  /** The flags for retrying a pending write. Only the try at `close` waits for the side's lock. */
  retry = Flag.NoWait;
  /** Sends ahead of an `end()` have failed, so what the readers get is not the whole stream. */
  private cutShort = false;

  constructor(
    private readonly core: EndCore,
    readonly explain: (status: Answer, amount: number) => KfifoError,
  ) {
    this.waits = new Waits(core, this);
  }

  /** How much is reserved, acquired or peeked. */
  held(kind: 'reserved' | 'acquired' | 'peeked'): number {
    return this.hold?.kind === kind ? this.hold.count : 0;
  }

  /** For a commit of `count`. Returns how much was reserved. */
  endReservation(count: number): number {
    const reserved = this.held('reserved');
    if (reserved === 0 && Number.isInteger(count) && count > 0)
      throw failure(
        'INVALID_ARGUMENT',
        `cannot commit ${count}: nothing is reserved; call reserve first`,
      );
    checkInteger(`the count to commit, with ${reserved} reserved,`, count, 0, reserved);
    this.hold = undefined;
    return reserved;
  }

  takeUndecodable(): KfifoError | undefined {
    const { hold } = this;
    if (hold?.kind !== 'undecodable') return undefined;
    this.hold = undefined;
    return hold.error;
  }

  /** Ends the stream, at once or when the pending sends are done. */
  end(): void {
    this.cutShort = false;
    this.phase = Phase.Ending;
    if (this.waits.catchUp()) this.onOrderedDone();
  }

  onOrderedDone(): void {
    if (this.phase !== Phase.Ending) return;
    this.phase = Phase.Open;
    this.core.finish();
  }

  onOrderedFailed(): void {
    if (this.phase !== Phase.Ending) return;
    this.phase = Phase.Open;
    this.cutShort = true;
  }

  reopen(): void {
    if (this.phase === Phase.Ending) this.phase = Phase.Open;
    this.cutShort = false;
  }

  checkResettable(): void {
    if (this.hold?.kind !== 'draining') return;
    throw failure(
      'INVALID_ARGUMENT',
      'a queue cannot be reset from within a drain; return from visit first',
    );
  }

  /** The queue was reset, which has cancelled the hold. Pending waits go on, on the new stream. */
  reset(): void {
    this.reopen();
    this.hold = undefined;
    this.unstored = NO_BYTES;
    this.sourceEnded = false;
  }

  /** Writers, before `close`: stores what fits, and tells whether the readers will have it all. */
  storeRest(): boolean {
    this.retry = Flag.None;
    this.waits.catchUp();
    return (this.stream?.catchUp() ?? true) && this.phase !== Phase.Ending && !this.cutShort;
  }

  /** With `failed`, the other side is told that this end died. */
  close(failed: boolean): void {
    const { hold } = this;
    this.phase = Phase.Closed;
    this.waits.close();
    if (hold && 'done' in hold) this.core.release(hold.done);
    // Its message is consumed, so a loop that is stopping still reports it.
    if (hold?.kind !== 'undecodable') this.hold = undefined;
    this.stream = undefined;
    this.unstored = NO_BYTES;
    this.core.close(failed);
  }
}
