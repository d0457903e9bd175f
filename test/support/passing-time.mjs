// The steps that every lifecycle model has. A life has a `log`, a `signal` and `hasPaused`.
import { setImmediate as turn, setTimeout as pause } from 'node:timers/promises';

/** Longer than the 50 ms between a waiter's looks at its peers. */
export const SECOND_LOOK_MS = 60;

export function abortSignal(life) {
  life.log.push('the signal aborts');
  life.signal.abort();
  life.signal = new AbortController();
}

export function letTimePass(life, n) {
  const choice = n % 16;
  life.log.push(`(${choice < 5 ? 'a microtask' : choice < 12 ? 'a turn' : 'a pause'})`);
  if (choice < 12) return choice < 5 ? Promise.resolve() : turn();
  if (choice < 15 || life.hasPaused) return pause(3);
  life.hasPaused = true;
  return pause(SECOND_LOOK_MS);
}
