/**
 * A loop of awaits that all succeed at once runs on microtasks alone, and would starve timers and
 * I/O. Once such a run has lasted a while, the next result waits for the event loop to turn.
 */
import { later, laterPrecedesTimers, now } from './clock.js';

const RUN_MS = 2;
/** After this many clock readings in one run, the addon's coarse clock is started. */
const BUSY_READINGS = 256;
/** A loaded machine may keep the coarse clock's thread waiting, so the clock is still read this often. */
const RESULTS_PER_READING = 32;

/** Reading the clock costs more than a message, so an addon thread counts steps of RUN_MS. */
const enum Steps {
  Count,
  IsRunning,
}
let steps: Int32Array = new Int32Array(2);
let startCoarseClock: (() => void) | undefined;

export function useCoarseClock(words: Int32Array, start: () => void): void {
  steps = words;
  startCoarseClock = start;
}

/** Whether a result has been handed out since the event loop last turned, and when the first was. */
let running = false;
let runStart = 0;
let startStep = 0;
let readings = 0;
let resultsUntilReading = 0;
/** The ends that have yielded. One resumes per loop turn, so that their runs do not add up. */
const resumers = new Set<() => void>();

function startRun(): void {
  running = true;
  runStart = now();
  startStep = steps[Steps.Count];
  readings = resultsUntilReading = 0;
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

function isOverdue(): boolean {
  return steps[Steps.Count] !== startStep || (--resultsUntilReading < 0 && readClock());
}

function readClock(): boolean {
  resultsUntilReading = 0;
  if (now() - runStart > RUN_MS) return true;
  if (steps[Steps.IsRunning] !== 0) resultsUntilReading = RESULTS_PER_READING;
  else if (++readings === BUSY_READINGS) startCoarseClock?.();
  return false;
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
    return this.turn !== undefined || (running && isOverdue());
  }

  isWaiting(): boolean {
    return this.turn !== undefined;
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

  /** The result of a call that has done its work. */
  done(): Promise<void> {
    if (this.mustWait()) return this.nextTurn();
    noteResult();
    return DONE;
  }

  failure(error: unknown): Promise<never> {
    return this.mustWait() ? this.nextTurn().then(() => failureNow(error)) : failureNow(error);
  }
}

/** Hands over what a read has consumed. `Waits.mayAnswerNow` must have allowed that read. */
export function resultNow<T>(value: T): Promise<T> {
  noteResult();
  return Promise.resolve(value);
}

export function failureNow(error: unknown): Promise<never> {
  noteResult();
  // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- it was thrown
  return Promise.reject(error);
}
