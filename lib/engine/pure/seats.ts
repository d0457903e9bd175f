/** Who is attached. The twin of native/queue/liveness/seats.h, which explains the tokens. */
import { failure } from '../../base/errors.js';
import { PeerRule, Side, Status, type Answer } from '../contract.js';
import { Limit, SideWord, Word } from '../layout.js';

const enum SeatState {
  Free,
  Live,
  Dead,
}

const GENERATION = 1 << 10;

const seatOf = (token: number): number => (token >>> 2) % (2 * Limit.EndsPerSide);

const isLive = (word: number, seat: number): boolean =>
  (word & 3) === SeatState.Live && seatOf(word) === seat;

export function sideWord(side: Side, word: SideWord): number {
  return Word.Sides + side * SideWord.Stride + word;
}

export function countSeats(header: Int32Array, side: Side): number {
  let count = 0;
  for (let seat = side * Limit.EndsPerSide; seat < (side + 1) * Limit.EndsPerSide; seat++) {
    if (isLive(Atomics.load(header, Word.Seats + seat), seat)) count++;
  }
  return count;
}

export function forgetDeparture(header: Int32Array, side: Side): void {
  const word = sideWord(side, SideWord.LastChange);
  const change = Atomics.load(header, word);
  if ((change & 3) !== SeatState.Live) Atomics.compareExchange(header, word, change, 0);
}

function claimSeat(header: Int32Array, side: Side): number | undefined {
  for (let seat = side * Limit.EndsPerSide; seat < (side + 1) * Limit.EndsPerSide; seat++) {
    const word = Atomics.load(header, Word.Seats + seat);
    const token = ((word & -GENERATION) + GENERATION) | (seat << 2) | SeatState.Live;
    if (
      !isLive(word, seat) &&
      Atomics.compareExchange(header, Word.Seats + seat, word, token) === word
    )
      return token;
  }
  return undefined;
}

function freeSeat(header: Int32Array, token: number): void {
  Atomics.store(header, Word.Seats + seatOf(token), token & ~3);
}

/** One end's place in the header. */
export class Seat {
  private readonly token: number;
  private readonly other: Side;
  private departureSeen: number;

  constructor(
    private readonly header: Int32Array,
    private readonly side: Side,
    private readonly rule: PeerRule,
  ) {
    const lock = sideWord(side, SideWord.Lock);
    const holder = Atomics.load(header, lock);
    const held =
      (holder & 3) === SeatState.Live &&
      Atomics.load(header, Word.Seats + seatOf(holder)) === holder;
    const token = held ? undefined : claimSeat(header, side);
    if (token === undefined || Atomics.compareExchange(header, lock, holder, token) !== holder) {
      if (token !== undefined) freeSeat(header, token);
      throw failure(
        'END_TAKEN',
        `the queue already has its one ${side === Side.Writer ? 'writer' : 'reader'}; close that one`,
      );
    }
    this.token = token;
    this.other = side === Side.Writer ? Side.Reader : Side.Writer;
    Atomics.store(header, sideWord(side, SideWord.LastChange), token);
    this.departureSeen = Atomics.load(header, sideWord(this.other, SideWord.Reported));
  }

  /** The token of the other side's last end, if it has gone and that is to be reported; else 0. */
  findDeparture(): number {
    const change = Atomics.load(this.header, sideWord(this.other, SideWord.LastChange));
    const fails =
      (change & 3) === SeatState.Dead
        ? this.rule !== PeerRule.Never
        : (change & 3) === SeatState.Free && this.rule === PeerRule.Leaves;
    const isNews = fails && change !== this.departureSeen;
    return isNews && countSeats(this.header, this.other) === 0 ? change : 0;
  }

  report(departure: number): Answer {
    this.departureSeen = departure;
    Atomics.store(this.header, sideWord(this.other, SideWord.Reported), departure);
    return (departure & 3) === SeatState.Dead ? Status.PeerDied : Status.PeerLeft;
  }

  leave(died: boolean): void {
    const { header, side, token } = this;
    const change = (token & ~3) | (died ? SeatState.Dead : SeatState.Free);
    Atomics.store(header, sideWord(side, SideWord.LastChange), change);
    Atomics.compareExchange(header, sideWord(side, SideWord.Lock), token, 0);
    freeSeat(header, token);
  }
}
