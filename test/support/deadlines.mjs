import { setTimeout as sleep } from 'node:timers/promises';

const slowdown = Number(process.env.KFIFO_TEST_SLOWDOWN ?? 1);
if (!(slowdown >= 1)) {
  throw new Error(`KFIFO_TEST_SLOWDOWN is ${process.env.KFIFO_TEST_SLOWDOWN}; give 1 or more`);
}

/** A deadline in milliseconds, stretched for emulators and slow machines. */
export const scaled = (ms) => ms * slowdown;

/** For Sync verbs: mocha's own timer cannot fire while one of them blocks the thread. */
export const inTime = { timeout: scaled(5000) };

/** Whether the promise is still unsettled after its work has had a chance to run. */
export function isPending(promise) {
  const settled = () => false;
  const later = new Promise((resolve) => setTimeout(resolve, 3, true));
  return Promise.race([promise.then(settled, settled), later]);
}

/**
 * Resolves with `value` once the event loop has had nothing to do for `ms` in all. Unlike a timer,
 * that does not count the time that other tests take on this thread.
 */
export async function afterIdling(ms, value) {
  const idle = () => performance.eventLoopUtilization().idle;
  for (const until = idle() + ms; idle() < until;)
    await sleep(Math.max(50, until - idle()), undefined, { ref: false });
  return value;
}

/** Ends that have yielded resume one for each turn of the event loop, and on a loaded machine those are slow. */
const LEAST_TURNS = 1000;

/** For many runs side by side: it gives up only after the usual time, and enough turns for all. */
export async function untilInTurns(what, isMet) {
  const deadline = performance.now() + inTime.timeout;
  for (let turns = 0; !isMet(); turns++, await sleep(1)) {
    if (turns > LEAST_TURNS && performance.now() > deadline)
      throw new Error(`waited in vain until ${what}`);
  }
}
