import { LONGEST_TIMER_MS, startTimer, stopTimer, type Timer } from './clock.js';

/** The choice made with `ref()` or `unref()`. */
export class KeepAlive {
  /** Whether a pending wait keeps the process alive. */
  duringWaits = true;
  private timer: Timer | undefined = undefined;

  set(keepsAlive: boolean): void {
    this.duringWaits = keepsAlive;
    stopTimer(this.timer);
    this.timer = keepsAlive ? startTimer(() => this.set(true), LONGEST_TIMER_MS) : undefined;
  }
}
