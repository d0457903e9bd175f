/** A pure end's waiting and closing: the twin of native/queue/goals.c and sleep.c. */
import { Goal, Side, Status, type Answer, type Sleep } from '../engine.js';
import { QueueEvent, Word } from '../layout.js';
import type { Ring } from './ring.js';
import { Seat } from './seats.js';
import { Spinner } from './spin.js';

const SLICE_MS = 100;
const SECOND_LOOK_MS = 1;

export class WaitingEnd {
  protected closed = false;
  protected readonly spinner = new Spinner();
  private readonly seat: Seat;
  private announced = 0;
  private announcedAt = 0;

  constructor(
    protected readonly ring: Ring,
    readonly side: Side,
    private readonly onClose: () => void,
  ) {
    const { header } = ring;
    this.seat = new Seat(header, side);
    Atomics.store(header, Word.Unfenced + side, 0);
    if (side === Side.Writer) header[Word.OutSeen] = Atomics.load(header, Word.In) - ring.capacity;
    else header[Word.InSeen] = Atomics.load(header, Word.Out);
  }

  mark(): Answer {
    return this.closed ? Status.Closed : Atomics.load(this.ring.header, Word.In) >>> 0;
  }

  check(goal: Goal, amount: number): Answer {
    if (this.closed) return Status.Closed;
    const { ring } = this;
    const ended = ring.isEnded();
    const used = ring.measure();
    if (used < 0) return used;
    if (this.side === Side.Reader) return this.checkData(amount, used, ended);
    if (goal === Goal.Flushed)
      return used <= (ring.header[Word.In] - amount) >>> 0 ? Status.Ok : Status.Pending;
    if (ended) return Status.Ended;
    if (amount > ring.limit) return Status.TooLarge;
    return ring.capacity - used >= ring.lengthBytes + amount ? Status.Ok : Status.Pending;
  }

  spin(goal: Goal, amount: number): Answer {
    const more = this.side === Side.Reader ? amount + 1 : 2 * amount;
    return this.spinner.spin(
      () => this.check(goal, amount),
      () => goal === Goal.Ready && this.check(goal, more) === Status.Ok,
      () => this.side === Side.Writer && this.ring.measure() > (this.ring.capacity / 16) * 15,
    );
  }

  arm(goal: Goal, amount: number, sleep: Sleep): Answer {
    let status = this.check(goal, amount);
    if (status !== Status.Pending) return status;
    const death = this.seat.findDeath();
    sleep.event = this.side === Side.Reader ? QueueEvent.Data : QueueEvent.Room;
    // [wake] The announcement comes before the second look.
    sleep.expected = Atomics.or(this.ring.header, Word.Events + sleep.event, 1) | 1;
    sleep.limitMs = this.mayBeMissed(sleep.expected) ? SECOND_LOOK_MS : SLICE_MS;
    status = this.check(goal, amount);
    if (status !== Status.Pending || !death) return status;
    this.seat.report(death);
    return Status.PeerDied;
  }

  close(died = false): void {
    this.closed = true;
    this.seat.leave(died);
    this.onClose();
  }

  private mayBeMissed(announced: number): boolean {
    if (Atomics.load(this.ring.header, Word.Unfenced + (1 - this.side)) === 0) return false;
    const now = performance.now();
    if (announced !== this.announced) [this.announced, this.announcedAt] = [announced, now];
    return now - this.announcedAt < SECOND_LOOK_MS;
  }

  private checkData(amount: number, used: number, ended: boolean): Answer {
    const { ring } = this;
    if (amount * (ring.lengthBytes || 1) > ring.capacity) return Status.TooLarge;
    if (ended) return used > 0 ? Status.Ok : Status.Ended;
    if (used < amount) return Status.Pending;
    if (amount <= 1 || ring.lengthBytes === 0) return Status.Ok;
    for (let seen = 0, size = 0; seen < amount; seen++) {
      if (size === used) return Status.Pending;
      const length = ring.recordAt(ring.header[Word.Out] + size, used - size);
      if (length < 0) return length;
      size += ring.lengthBytes + length;
    }
    return Status.Ok;
  }
}
