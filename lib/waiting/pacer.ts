/**
 * A loop of awaits that all succeed at once runs on microtasks alone, and would starve timers and
 * I/O. Once such a run has lasted a while, the next result waits for the event loop to turn.
 */
const RUN_MS = 2;
const CALLS_PER_LOOK = 16;

// Taken now, so that a test's fake timers cannot stall a queue.
const later: (callback: () => void) => unknown = globalThis.setImmediate ?? globalThis.setTimeout;

let turn: Promise<void> | undefined;
let runStart = 0;
let calls = 0;
let overdue = false;

/** Resolves when the event loop has turned. */
export function nextTurn(): Promise<void> {
  if (turn) return turn;
  runStart = performance.now();
  return (turn = new Promise((resolve) => {
    later(() => {
      turn = undefined;
      overdue = false;
      resolve();
    });
  }));
}

/** Counts one call, and tells whether the event loop should turn before its result. */
export function mustYield(): boolean {
  if (++calls < CALLS_PER_LOOK) return overdue;
  calls = 0;
  if (turn) overdue = performance.now() - runStart > RUN_MS;
  else void nextTurn();
  return overdue;
}

export function paced<T>(value: T): Promise<T> {
  return mustYield() ? nextTurn().then(() => value) : Promise.resolve(value);
}

const DONE = Promise.resolve();

/** `paced(undefined)` without an allocation. */
export function pacedDone(): Promise<void> {
  return mustYield() ? nextTurn() : DONE;
}

export function pacedFailure(error: unknown): Promise<never> {
  return pacedDone().then(() => {
    throw error;
  });
}
