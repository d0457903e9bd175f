/** A pure end's waiting and closing: the twin of native/queue/waiting and io/stall.c. */
import { RingSide } from '../../transport/ring-side.js';
import { now } from '../../waiting/clock.js';
import {
  Goal,
  Side,
  Status,
  type Answer,
  type PeerRule,
  type Sleep,
  type Sleeper,
} from '../contract.js';
import { QueueEvent, Word } from '../layout.js';
import type { Ring } from './ring.js';
import { Seat } from './seats.js';
import { Spinner } from './spin.js';

const SLICE_MS = 100;
const SECOND_LOOK_MS = 1;

export class WaitingEnd {
  protected closed = false;
  protected readonly spinner: Spinner = new Spinner(this);
  protected readonly counters: RingSide;
  private readonly seat: Seat;
  private markedWait = false;
  private announced = 0;
  private announcedAt = 0;

  constructor(
    protected readonly ring: Ring,
    readonly sleeper: Sleeper,
    readonly side: Side,
    rule: PeerRule,
    private readonly onClose: () => void,
  ) {
    const { header } = ring;
    this.counters = new RingSide(ring, ring, ring);
    this.seat = new Seat(header, side, rule);
    Atomics.store(header, Word.Unfenced + side, 0);
    if (side === Side.Writer) header[Word.OutSeen] = Atomics.load(header, Word.In) - ring.capacity;
    else header[Word.InSeen] = Atomics.load(header, Word.Out);
  }

  mark(): Answer {
    return this.closed ? Status.Closed : Atomics.load(this.ring.header, Word.In) >>> 0;
  }

  length(): Answer {
    return this.closed ? Status.Closed : this.ring.measure();
  }

  available(): Answer {
    const length = this.length();
    return length < 0 ? length : this.ring.availableAt(length);
  }

  check(goal: Goal, amount: number): Answer {
    if (this.closed) return Status.Closed;
    const { ring } = this;
    const ended = ring.isEnded();
    const used = ring.measure();
    if (used < 0) return used;
    if (this.side === Side.Reader) return this.checkData(goal, amount, used, ended);
    if (goal === Goal.Flushed)
      return used <= (ring.header[Word.In] - amount) >>> 0 ? Status.Ok : Status.Pending;
    if (ended) return Status.Ended;
    if (amount > ring.limit) return Status.TooLarge;
    return ring.capacity - used >= ring.lengthBytes + amount ? Status.Ok : Status.Pending;
  }

  spinBriefly(goal: Goal, amount: number): Answer {
    return this.spinner.spinBriefly(goal, amount);
  }

  spinOn(goal: Goal, amount: number): Answer {
    return this.spinner.spinOn(goal, amount);
  }

  isOutrun(goal: Goal, amount: number): boolean {
    const more = this.side === Side.Reader ? amount + 1 : 2 * amount;
    return goal === Goal.Ready && this.check(goal, more) === Status.Ok;
  }

  isNearlyFull(): boolean {
    return this.side === Side.Writer && this.ring.measure() > (this.ring.capacity / 16) * 15;
  }

  arm(goal: Goal, amount: number, sleep: Sleep): Answer {
    let status = this.check(goal, amount);
    if (status !== Status.Pending) return status;
    const departure = this.seat.findDeparture();
    sleep.event = this.side === Side.Reader ? QueueEvent.Data : QueueEvent.Room;
    // [wake] Set the sleeper bit first and check again after, so that no publish is missed.
    sleep.expected = Atomics.or(this.ring.header, Word.Events + sleep.event, 1) | 1;
    sleep.limitMs = this.mayBeMissed(sleep.expected) ? SECOND_LOOK_MS : SLICE_MS;
    status = this.check(goal, amount);
    if (status !== Status.Pending) return status;
    if (departure) return this.seat.report(departure);
    if (this.side === Side.Writer) this.markStall(Word.Awaited);
    return status;
  }

  disarm(): void {
    if (this.markedWait) Atomics.store(this.ring.header, Word.Awaited + 1, 0);
    this.markedWait = false;
  }

  close(died = false): void {
    this.closed = true;
    this.seat.leave(died);
    if (died) this.ring.signal(this.side === Side.Writer ? QueueEvent.Data : QueueEvent.Room);
    this.onClose();
  }

  /** Tells a reader that waits for many messages that this writer can add no more. */
  protected markStall(mark: Word): void {
    const { ring } = this;
    const used = ring.measure();
    if (used <= 0 || this.isStalled(mark, used)) return;
    this.markedWait ||= mark === Word.Awaited;
    Atomics.store(ring.header, mark, ring.header[Word.In]);
    Atomics.store(ring.header, mark + 1, used);
    ring.signal(QueueEvent.Data);
  }

  private isStalled(mark: Word, used: number): boolean {
    const { header } = this.ring;
    return (
      used > 0 &&
      Atomics.load(header, mark + 1) >>> 0 === used &&
      Atomics.load(header, mark) === Atomics.load(header, Word.In)
    );
  }

  private mayBeMissed(announced: number): boolean {
    if (Atomics.load(this.ring.header, Word.Unfenced + (1 - this.side)) === 0) return false;
    const time = now();
    if (announced !== this.announced) [this.announced, this.announcedAt] = [announced, time];
    return time - this.announcedAt < SECOND_LOOK_MS;
  }

  private checkData(goal: Goal, amount: number, used: number, ended: boolean): Answer {
    const { ring } = this;
    if (amount * (ring.lengthBytes || 1) > ring.capacity) return Status.TooLarge;
    if (ended) return used > 0 ? Status.Ok : Status.Ended;
    if (amount > 1 && this.isStalled(Word.Awaited, used)) return Status.Ok;
    if (goal === Goal.Batch && this.isStalled(Word.Refused, used)) return Status.Ok;
    if (used < amount) return Status.Pending;
    if (amount <= 1 || ring.lengthBytes === 0) return Status.Ok;
    for (let seen = 0, size = 0; seen < amount; seen++) {
      if (size === used) return Status.Pending;
      const length = this.counters.lengthAt(size, used);
      if (length < 0) return length;
      size += ring.lengthBytes + length;
    }
    return Status.Ok;
  }
}
