/**
 * The real clock and timers. A queue's peers live in real time, so a test's fake timers must not
 * stall a wait, whether they were installed before this module was loaded or after.
 */
import { host, isFake } from '../base/host.js';
import { SpareTimer, spareImmediate } from './spare-timers.js';

/** A browser's timers are plain numbers, which keep nothing alive. */
export interface Timer {
  ref?(): unknown;
  unref?(): unknown;
}

export const LONGEST_TIMER_MS = 2 ** 31 - 1;

const { setTimeout, clearTimeout, setImmediate } = host.timers ?? globalThis;
const useSpares =
  [setTimeout, clearTimeout, setImmediate].some(isFake) && Atomics.waitAsync !== undefined;

function webClock(): () => number {
  const { performance } = globalThis;
  return isFake(performance) ? () => new Event('').timeStamp : performance.now.bind(performance);
}

/** Monotonic milliseconds. */
export const now = host.now ?? webClock();

export function startTimer(callback: () => void, ms: number): Timer {
  return useSpares ? new SpareTimer(callback, ms) : setTimeout(callback, ms);
}

export function stopTimer(timer: Timer | undefined): void {
  if (timer instanceof SpareTimer) timer.stop();
  else if (timer !== undefined) clearTimeout(timer as NodeJS.Timeout);
}

export function setTimerRef(timer: Timer | undefined, keepsAlive: boolean): void {
  if (keepsAlive) timer?.ref?.();
  else timer?.unref?.();
}

/** Whether `later` may call back before timers have had their turn, as Node's setImmediate does. */
export const laterPrecedesTimers = (): boolean => useSpares || setImmediate !== undefined;

/** Calls back from the event loop. */
export function later(callback: () => void): void {
  if (useSpares) spareImmediate(callback);
  else if (setImmediate) setImmediate(callback);
  else setTimeout(callback);
}

const RESOLVED = Promise.resolve();

/** Calls back once the microtasks that are pending now have run. */
export function soon(callback: () => void): void {
  void RESOLVED.then(callback);
}

const nextTick = host.nextTick ?? soon;

/** Calls back once no microtask is left, where the host can tell, and before the event loop goes on. */
export function whenDrained(callback: () => void): void {
  soon(() => nextTick(callback));
}

/** What `call` throws becomes an uncaught exception, and neither fails our call nor rejects. */
export function callUserCode(call: () => unknown): void {
  try {
    call();
  } catch (error) {
    later(() => {
      throw error;
    });
  }
}
