import { Side, Status, type Answer } from './contract.js';
import { QueueEvent, Word } from './layout.js';

/**
 * One side's steps on a ring's counters, as in <kfifo/ring.h>. Counters are signed 32-bit here. Each
 * side keeps a copy of the other's counter, and loads the real one only when the copy will not do.
 */
export class RingSide {
  protected readonly ownWord: number;
  private readonly otherWord: number;
  protected readonly copyWord: number;
  protected readonly event: QueueEvent;
  /** How far this side's counter may run ahead of the other's. */
  private readonly lead: number;

  constructor(
    private readonly queue: { wakeAll(event: QueueEvent): void },
    protected readonly header: Int32Array,
    private readonly capacity: number,
    side: Side,
  ) {
    const writes = side === Side.Writer;
    this.ownWord = writes ? Word.In : Word.Out;
    this.otherWord = writes ? Word.Out : Word.In;
    this.copyWord = writes ? Word.OutSeen : Word.InSeen;
    this.event = writes ? QueueEvent.Data : QueueEvent.Room;
    this.lead = writes ? capacity : 0;
  }

  /** Units free (writer) or waiting (reader). A count of `want` or more may be too low. */
  atHand(want: number): Answer {
    const known = this.distanceTo(this.header[this.copyWord]);
    return known >= want && known <= this.capacity ? known : this.renewCopy(this.loadOther());
  }

  /**
   * Stores this side's counter, and tells whether it woke a sleeper. [publish-in] [publish-out]
   * [wake] Atomics are sequentially consistent, which covers both orderings.
   */
  publishFenced(counter: number): boolean {
    Atomics.store(this.header, this.ownWord, counter | 0);
    if ((Atomics.load(this.header, Word.Events + this.event) & 1) === 0) return false;
    this.wake();
    return true;
  }

  protected wake(): void {
    this.queue.wakeAll(this.event);
  }

  /** [publish-in] [publish-out] */
  protected loadOther(): number {
    return Atomics.load(this.header, this.otherWord);
  }

  protected renewCopy(other: number): Answer {
    const atHand = this.distanceTo(other);
    if (atHand > this.capacity) return Status.Corrupt;
    if (this.header[this.copyWord] !== other) this.header[this.copyWord] = other;
    return atHand;
  }

  private distanceTo(other: number): number {
    return (other + this.lead - this.header[this.ownWord]) >>> 0;
  }
}
