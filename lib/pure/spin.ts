/** The first part of a wait: the twin of native/queue/spin.c, which explains the policy. */
import { Status, type Answer } from '../engine.js';

// Time is counted in rounds of an empty loop: a page's clock is too coarse, and any is too slow.
const ROUNDS_PER_MICROSECOND = 2000;
const SPIN = 50 * ROUNDS_PER_MICROSECOND;
const MIN_PAUSE = 64;
const MAX_PAUSE = 4 * ROUNDS_PER_MICROSECOND;
const MAX_FULL_PAUSE = 16 * ROUNDS_PER_MICROSECOND;
const MAX_PENALTY = 64;

export class Spinner {
  /** The last call found the queue full or empty. */
  missed = false;
  private firstPause = 0;
  private penalty = 0;
  private spinsToSkip = 0;
  /** Keeps the compiler from removing the loop. */
  sink = 0;

  spin(check: () => Answer, isOutrun: () => boolean, isNearlyFull: () => boolean): Answer {
    const { missed } = this;
    this.missed = false;
    if (!missed || this.spinsToSkip > 0) {
      const status = check();
      if (status !== Status.Pending) return status;
      if (this.spinsToSkip > 0) {
        this.spinsToSkip--;
        return status;
      }
    }
    for (
      let spent = this.pause(this.firstPause);
      spent < SPIN;
      spent += MIN_PAUSE + this.pause(spent >> 3)
    ) {
      const status = check();
      if (status === Status.Pending) continue;
      this.learnPace(isOutrun, isNearlyFull);
      this.penalty = 0;
      return status;
    }
    this.spinsToSkip = this.penalty;
    if (this.penalty < MAX_PENALTY) this.penalty = 2 * this.penalty + 1;
    return Status.Pending;
  }

  private learnPace(isOutrun: () => boolean, isNearlyFull: () => boolean): void {
    const pause = this.firstPause;
    const longer = 2 * pause + MIN_PAUSE;
    if (!isOutrun()) this.firstPause = pause >> 1;
    else if (pause < MAX_PAUSE) this.firstPause = longer;
    else if (isNearlyFull()) this.firstPause = Math.min(longer, MAX_FULL_PAUSE);
    else if (pause >= 2 * MAX_PAUSE) this.firstPause = pause >> 1;
  }

  private pause(rounds: number): number {
    let { sink } = this;
    for (let round = 0; round < rounds; round++) sink = (sink + round) & 0xffff;
    this.sink = sink;
    return rounds;
  }
}
