/**
 * A number or a short message is cheaper to move in JavaScript than through any call. The ends in
 * this folder do that in the plain case, and leave all else, errors included, to the engine, which
 * works on the same words of the header. They serve a side with one end, on a ring that drops
 * nothing.
 */
import { keepsStoresInOrder } from '../base/host.js';
import { Policy, Side, type Memory, type QueueCore } from '../engine/contract.js';
import { QueueEvent, Word } from '../engine/layout.js';
import type { Attachment } from '../lifecycle/end.js';
import { Pace } from './chase-breaker.js';

/** Publishes in a row that found nobody asleep, after which this end counts as streaming. */
const STREAK = 256;

/** The queue's memory, if this end may work on it directly. */
export function laneMemory({ queue, side }: Attachment): Memory | undefined {
  const { many, overflow } = queue.shape;
  return many & (1 << side) || overflow !== Policy.Reject ? undefined : queue.memory();
}

/** One side's view of the counters. */
export class Lane {
  private readonly header: Int32Array;
  private readonly counterWord: number;
  private readonly seenWord: number;
  private readonly otherWord: number;
  private readonly capacity: number;
  /** How far this side's counter may run ahead of the other's. */
  private readonly lead: number;
  private readonly pace = new Pace();
  private readonly event: QueueEvent;
  private readonly unfencedWord: number;
  private readonly mayUnfence = keepsStoresInOrder();
  private streak = 0;

  constructor(
    private readonly queue: QueueCore,
    { header }: Memory,
    side: Side,
  ) {
    this.header = header;
    this.counterWord = side === Side.Writer ? Word.In : Word.Out;
    this.seenWord = side === Side.Writer ? Word.OutSeen : Word.InSeen;
    this.otherWord = side === Side.Writer ? Word.Out : Word.In;
    this.capacity = queue.shape.capacity;
    this.lead = side === Side.Writer ? this.capacity : 0;
    this.event = side === Side.Writer ? QueueEvent.Data : QueueEvent.Room;
    this.unfencedWord = Word.Unfenced + side;
  }

  /** Renews the copy of the other side's counter, and tells whether `want` units are at hand. */
  refill(want: number): boolean {
    const { header } = this;
    const seen = header[this.seenWord];
    // [publish-in] [publish-out]
    let other = Atomics.load(header, this.otherWord);
    if (other === seen) return false;
    if (this.pace.pauseIfChasing()) {
      const before = (other - seen) | 0;
      other = Atomics.load(header, this.otherWord);
      this.pace.judge(before, (other - seen) | 0);
    }
    const atHand = (other + this.lead - header[this.counterWord]) >>> 0;
    if (atHand > this.capacity) return false;
    header[this.seenWord] = other;
    return atHand >= want;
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
      return this.publishFenced(counter);
    header[this.counterWord] = counter;
    if (header[Word.Events + this.event] & 1) this.wake();
  }

  private publishFenced(counter: number): void {
    Atomics.store(this.header, this.counterWord, counter);
    if (Atomics.load(this.header, Word.Events + this.event) & 1) this.wake();
    else if (this.mayUnfence && ++this.streak === STREAK) this.setUnfenced(1);
  }

  private wake(): void {
    this.setUnfenced(0);
    this.queue.rouse(this.event);
  }

  private setUnfenced(flag: 0 | 1): void {
    this.streak = 0;
    if (this.header[this.unfencedWord] !== flag)
      Atomics.store(this.header, this.unfencedWord, flag);
  }
}
