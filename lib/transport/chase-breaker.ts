import { now } from '../waiting/clock.js';

/** A chase: two loads of the peer's counter (looks) within this time. */
const CHASE_MS = 0.002;
const PAUSE_MS = 0.006;
/** A clock may be coarse, or frozen by a test. */
const MAX_CLOCK_READS = 400;
/** After this many looks without a chase, only 2 looks are timed for each 64 that are not. */
const CALM_LOOKS = 64;
const MAX_PENALTY = 8192;

/**
 * An end that is just as fast as its peer never finds the ring empty or full, so it never backs
 * off: it takes a few messages, looks at the peer's counter again, and each look stalls the peer.
 * A pause of a few microseconds breaks that up. Where pauses gain little, as with a peer on the
 * same thread or one that waits for answers, they become ever rarer.
 */
export class ChaseBreaker {
  private lastLook = 0.5;
  private penalty = 0;
  private looksToSkip = 0;
  private calmLooks = 0;

  /** Call when the peer's counter has moved. True: it paused; load again, then call `judge`. */
  pauseIfChasing(): boolean {
    if (this.looksToSkip > 0) {
      this.looksToSkip--;
      return false;
    }
    const time = now();
    const chasing = time - this.lastLook < CHASE_MS;
    this.lastLook = time;
    this.calmLooks = chasing ? 0 : this.calmLooks + 1;
    if (this.calmLooks === CALM_LOOKS) {
      this.calmLooks -= 2;
      this.looksToSkip = CALM_LOOKS;
    }
    for (
      let reads = 0;
      chasing && reads < MAX_CLOCK_READS && this.lastLook < time + PAUSE_MS;
      reads++
    ) {
      this.lastLook = now();
    }
    return chasing;
  }

  judge(progressBefore: number, progressAfter: number): void {
    this.penalty =
      progressAfter >= 3 * progressBefore
        ? this.penalty >> 2
        : Math.min(2 * this.penalty + 1, MAX_PENALTY);
    this.looksToSkip = this.penalty;
  }
}
