/**
 * A number or a short message is cheaper to move in JavaScript than through any call. The ends in
 * this folder do that in the plain case, and leave all else, errors included, to the engine, which
 * works on the same words of the header. They serve a side with one end, on a ring that drops
 * nothing.
 */
import { host } from '../base/host.js';
import { Policy, Side, type Memory, type QueueCore } from '../engine/contract.js';
import { Word } from '../engine/layout.js';
import { RingSide } from '../engine/ring-side.js';
import type { Attachment } from '../lifecycle/end.js';
import { ChaseBreaker } from './chase-breaker.js';

/** After this many publishes in a row that woke nobody, this end leaves out the fence. */
const STREAK = 256;

/** The queue's memory, if this end may work on it directly. */
export function directMemory({ queue, side }: Attachment): Memory | undefined {
  const { many, overflow } = queue.shape;
  return many & (1 << side) || overflow !== Policy.Reject ? undefined : queue.memory();
}

/** A RingSide for an end that moves many values in a row. */
export class StreamingSide extends RingSide {
  private readonly chase = new ChaseBreaker();
  private readonly unfencedWord: number;
  private readonly mayUnfence = host.storesInOrder === true;
  private streak = 0;

  constructor(queue: QueueCore, { header }: Memory, side: Side) {
    super(queue, header, queue.shape.capacity, side);
    this.unfencedWord = Word.Unfenced + side;
  }

  /** Renews the copy of the other side's counter, and tells whether `want` units are at hand. */
  refill(want: number): boolean {
    const seen = this.header[this.copyWord];
    let other = this.loadOther();
    if (other === seen) return false;
    if (this.chase.pauseIfChasing()) {
      const before = (other - seen) | 0;
      other = this.loadOther();
      this.chase.judge(before, (other - seen) | 0);
    }
    return this.renewCopy(other) >= want;
  }

  /**
   * [publish-in] [publish-out] On x86-64 a release store is a plain store, but Atomics.store is a
   * call and a full fence, which together cost more than the rest of a message. So a streaming
   * end stores plainly there.
   *
   * [wake] Without the fence it can overlook a sleeper. So it sets a flag in the header first, and a
   * sleeper that finds the flag looks again after a millisecond. Seeing a sleeper clears the flag.
   */
  publish(counter: number): void {
    const { header } = this;
    if (this.mayUnfence === false || header[this.unfencedWord] === 0)
      return this.publishAndCount(counter);
    header[this.ownWord] = counter;
    if (header[Word.Events + this.event] & 1) this.wake();
  }

  private publishAndCount(counter: number): void {
    if (!this.publishFenced(counter) && this.mayUnfence && ++this.streak === STREAK)
      this.setUnfenced(1);
  }

  protected override wake(): void {
    this.setUnfenced(0);
    super.wake();
  }

  private setUnfenced(flag: 0 | 1): void {
    this.streak = 0;
    if (this.header[this.unfencedWord] !== flag)
      Atomics.store(this.header, this.unfencedWord, flag);
  }
}
