/** The real clock and timers, so that a test's fake ones cannot stall a queue. */
const { performance, setTimeout, clearTimeout, setImmediate } = globalThis;

export type Timer = NodeJS.Timeout;

export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Monotonic milliseconds. */
export const now = (): number => performance.now();

export const startTimer = (callback: () => void, ms: number): Timer => setTimeout(callback, ms);

export const stopTimer = (timer: Timer | undefined): void => clearTimeout(timer);

/** A browser's timers are plain numbers, which keep nothing alive. */
export function setTimerRef(timer: Timer | undefined, keepsAlive: boolean): void {
  if (keepsAlive) timer?.ref?.();
  else timer?.unref?.();
}

/** Whether `later` may call back before timers have had their turn, as Node's setImmediate does. */
export const laterPrecedesTimers = (): boolean => setImmediate !== undefined;

/** Calls back from the event loop. */
export function later(callback: () => void): void {
  if (setImmediate) setImmediate(callback);
  else setTimeout(callback);
}

/** Calls back once the microtasks that are pending now have run. */
export function soon(callback: () => void): void {
  void Promise.resolve().then(callback);
}

/** Makes an error of the user's code an uncaught exception, and not the failure of a call of ours. */
export function throwLater(error: unknown): void {
  later(() => {
    throw error;
  });
}
