/**
 * Spinning saves a sleep and a wake, but holds up the thread, and so perhaps the very code that would
 * send what the wait is for. So an async wait spins briefly once the microtasks have run, and for
 * longer only after the event loop has looked for other work.
 */
import { later, whenDrained } from './clock.js';

export interface Spinning {
  /** True: call `spinOn` next. False: the wait is done, or has gone to sleep. */
  spinBriefly(): boolean;
  spinOn(): void;
  /** Tries the wait again without a spin, and puts it to sleep if it is not done. */
  wake(): void;
}

/** Only the newest wait spins. Earlier ones sleep: this thread may be the one they wait for. */
let spinning: Spinning | undefined;
const overtaken: Spinning[] = [];
let isScheduled = false;

function spinBriefly(): void {
  const wait = spinning;
  // Waking the earlier waits may settle them, and their callers should run before any spin.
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
