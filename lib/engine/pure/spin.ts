/** The first part of a wait: as native/queue/waiting/spin.c, but with no clock and no long spins. */
import { Status, type Answer, type Goal } from '../contract.js';

// Time is counted in rounds of an empty loop: a page's clock is too coarse, and any is too slow.
const ROUNDS_PER_MICROSECOND = 2000;
const SPIN = 50 * ROUNDS_PER_MICROSECOND;
const BRIEF = 6 * ROUNDS_PER_MICROSECOND;
const MIN_PAUSE = 64;
const MAX_PAUSE = 4 * ROUNDS_PER_MICROSECOND;
const MAX_FULL_PAUSE = 16 * ROUNDS_PER_MICROSECOND;
const MAX_PENALTY = 64;

interface SpinnerEnd {
  check(goal: Goal, amount: number): Answer;
  isOutrun(goal: Goal, amount: number): boolean;
  isNearlyFull(): boolean;
}

export class Spinner {
  /** The last call found the queue full or empty. */
  missed = false;
  private firstPause = 0;
  private penalty = 0;
  private spinsToSkip = 0;
  /** Keeps the compiler from removing the loop. */
  sink = 0;

  constructor(private readonly end: SpinnerEnd) {}

  spinBriefly(goal: Goal, amount: number): Answer {
    const { missed } = this;
    this.missed = false;
    if (!missed || this.spinsToSkip > 0) {
      const status = this.end.check(goal, amount);
      if (status !== Status.Pending) return status;
      if (this.spinsToSkip > 0) return (this.spinsToSkip--, Status.Busy);
    }
    this.pause(this.firstPause);
    return this.spinFor(goal, amount, BRIEF);
  }

  spinOn(goal: Goal, amount: number): Answer {
    const status = this.spinFor(goal, amount, SPIN - BRIEF);
    if (status !== Status.Pending) return status;
    this.spinsToSkip = this.penalty;
    if (this.penalty < MAX_PENALTY) this.penalty = 2 * this.penalty + 1;
    return status;
  }

  private spinFor(goal: Goal, amount: number, limit: number): Answer {
    for (let spent = 0; spent < limit; spent += MIN_PAUSE + this.pause(spent >> 3)) {
      const status = this.end.check(goal, amount);
      if (status === Status.Pending) continue;
      this.adjustFirstPause(goal, amount);
      this.penalty = 0;
      return status;
    }
    return Status.Pending;
  }

  private adjustFirstPause(goal: Goal, amount: number): void {
    const pause = this.firstPause;
    const longer = 2 * pause + MIN_PAUSE;
    if (!this.end.isOutrun(goal, amount)) this.firstPause = pause >> 1;
    else if (pause < MAX_PAUSE) this.firstPause = longer;
    else if (this.end.isNearlyFull()) this.firstPause = Math.min(longer, MAX_FULL_PAUSE);
    else if (pause >= 2 * MAX_PAUSE) this.firstPause = pause >> 1;
  }

  private pause(rounds: number): number {
    let { sink } = this;
    for (let round = 0; round < rounds; round++) sink = (sink + round) & 0xffff;
    this.sink = sink;
    return rounds;
  }
}
