/**
 * Spinning saves a sleep and a wake, but holds up the thread, and so perhaps the very code that would
 * send what the wait is for. So an async wait spins briefly once the microtasks have run, and for
 * longer only after the event loop has looked for other work.
 */
import { later, whenDrained } from './clock.js';

export interface Spinning {
  /** True: spinning on is worth it. Otherwise the wait is over or asleep, as after the other two. */
  spinBriefly(): boolean;
  spinOn(): void;
  /** Tries the wait again without a spin, and puts it to sleep if it is not done. */
  wake(): void;
}

/** The latest wait to begin. Those before it go to sleep, as it may have come from their thread. */
let spinning: Spinning | undefined;
const overtaken: Spinning[] = [];
let isScheduled = false;

function spinBriefly(): void {
  const wait = spinning;
  // Their results start code that should run before any spin.
  if (overtaken.length > 0) {
    for (const earlier of overtaken.splice(0)) if (earlier !== wait) earlier.wake();
    return whenDrained(spinBriefly);
  }
  isScheduled = false;
  if (wait?.spinBriefly()) later(spinOn);
  else if (spinning === wait && !isScheduled) spinning = undefined;
}

function spinOn(): void {
  if (isScheduled) return;
  const wait = spinning;
  spinning = undefined;
  wait?.spinOn();
}

export function spinWhenIdle(wait: Spinning): void {
  if (spinning && spinning !== wait) overtaken.push(spinning);
  spinning = wait;
  if (!isScheduled) whenDrained(spinBriefly);
  isScheduled = true;
}
