/**
 * A loop of awaits that all succeed at once runs on microtasks alone, and would starve timers and
 * I/O. Once such a run has lasted a while, the next result waits for the event loop to turn.
 */
import { later, laterPrecedesTimers, now } from './clock.js';

const RUN_MS = 2;

/** Whether a result has been handed out since the event loop last turned, and when the first was. */
let running = false;
let runStart = 0;
/** The ends that wait for a turn. Each gets one of its own, so that slow loops do not add up. */
const resumers = new Set<() => void>();

function startRun(): void {
  running = true;
  runStart = now();
  later(laterPrecedesTimers() ? passTimers : endRun);
}

function passTimers(): void {
  if (resumers.size > 0) later(endRun);
  else running = false;
}

function endRun(): void {
  running = false;
  for (const resume of resumers) {
    resumers.delete(resume);
    startRun();
    return resume();
  }
}

/** Call when a result is handed out: the caller's code is about to run. */
export function noteResult(): void {
  if (!running) startRun();
}

const DONE = Promise.resolve();

/** Paces the results of one end, and keeps them in order. */
export class Pacer {
  private turn: Promise<void> | undefined = undefined;

  /** Whether the event loop should turn before this end's next result. */
  mustWait(): boolean {
    return this.turn !== undefined || (running && now() - runStart > RUN_MS);
  }

  /** Resolves when the event loop has turned. */
  nextTurn(): Promise<void> {
    return (this.turn ??= new Promise((resolve) => {
      noteResult();
      resumers.add(() => {
        this.turn = undefined;
        resolve();
      });
    }));
  }

  result<T>(value: T): Promise<T> {
    if (this.mustWait()) return this.afterTurn(value);
    noteResult();
    return Promise.resolve(value);
  }

  /** `result(undefined)` without an allocation. */
  done(): Promise<void> {
    if (this.mustWait()) return this.nextTurn();
    noteResult();
    return DONE;
  }

  failure(error: unknown): Promise<never> {
    return this.done().then(() => {
      throw error;
    });
  }

  /** Apart from `result`, which would otherwise allocate this closure's scope on every call. */
  private afterTurn<T>(value: T): Promise<T> {
    return this.nextTurn().then(() => value);
  }
}
