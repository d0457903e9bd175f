import { checkOptions } from '../base/arguments.js';
import { invalid } from '../base/errors.js';
import type { NativeEnd } from '../engine/native/native-end.js';
import {
  LONGEST_TIMER_MS,
  setTimerRef,
  startTimer,
  stopTimer,
  type Timer,
} from '../waiting/clock.js';

/**
 * The whole milliseconds that `nack`'s argument asks for. As a callback, `nack` is given errors
 * and whatever else was thrown or emitted, so only a plain object with a `delay` counts as options.
 */
export function delayOf(options: unknown): number {
  if (typeof options !== 'object' || options === null || !Object.hasOwn(options, 'delay')) return 0;
  // By depth, since an object from another realm has another Object.prototype.
  const prototype: unknown = Object.getPrototypeOf(options);
  if (prototype !== null && Object.getPrototypeOf(prototype) !== null) return 0;
  const { delay = 0 } = checkOptions("nack's options", options, ['delay']);
  if (typeof delay === 'number' && delay >= 0 && delay <= LONGEST_TIMER_MS) return Math.ceil(delay);
  throw invalid('delay', `a number of milliseconds from 0 to ${LONGEST_TIMER_MS}`, delay);
}

const timers = new WeakMap<NativeEnd, Timer>();

/** A reader's reads and waits give back its delayed jobs. This timer does so while it is idle. Call once more after a close. */
export function returnWhenDue(core: NativeEnd): void {
  stopTimer(timers.get(core));
  timers.delete(core);
  const ms = core.returnDue();
  if (ms <= 0) return;
  const timer = startTimer(() => returnWhenDue(core), ms);
  setTimerRef(timer, false);
  timers.set(core, timer);
}
