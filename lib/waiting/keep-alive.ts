/** A browser's timers are plain numbers, which keep nothing alive. */
export function setTimerRef(timer: NodeJS.Timeout | undefined, keepsAlive: boolean): void {
  if (keepsAlive) timer?.ref?.();
  else timer?.unref?.();
}

export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** The choice made with `ref()` or `unref()`. */
export class KeepAlive {
  /** Whether a pending wait keeps the process alive. */
  duringWaits = true;
  private timer: NodeJS.Timeout | undefined = undefined;

  set(keepsAlive: boolean): void {
    this.duringWaits = keepsAlive;
    clearInterval(this.timer);
    this.timer = keepsAlive ? setInterval(() => undefined, LONGEST_TIMER_MS) : undefined;
  }
}
