import { checkOptions } from '../base/arguments.js';
import { abortError, failure, invalid, type KfifoError } from '../base/errors.js';
import { now } from './clock.js';

export interface SyncWaitOptions {
  /** Milliseconds until `ERR_KFIFO_TIMEOUT`. With 0, the call tries once. Default: for ever. */
  timeout?: number;
}

export interface WaitOptions extends SyncWaitOptions {
  signal?: AbortSignal;
}

export interface WaitLimits {
  readonly timeout: number;
  readonly signal?: AbortSignal;
}

export const FOREVER: WaitLimits = { timeout: Infinity };

function checkTimeout(timeout: unknown = Infinity): number {
  if (typeof timeout === 'number' && timeout >= 0) return timeout;
  throw invalid('timeout', 'a number of milliseconds, at least 0', timeout);
}

export function checkSyncWait(wait: unknown): number {
  return wait === undefined
    ? Infinity
    : checkTimeout(checkOptions('the wait options', wait, ['timeout']).timeout);
}

/** Throws the abort error if the signal has fired already. */
export function checkWait(wait: unknown): WaitLimits {
  if (wait === undefined) return FOREVER;
  const options = checkOptions('the wait options', wait, ['timeout', 'signal']);
  const timeout = checkTimeout(options.timeout);
  const signal = options.signal as AbortSignal | null | undefined;
  if (signal === undefined) return { timeout };
  if (typeof signal?.aborted !== 'boolean' || typeof signal.addEventListener !== 'function') {
    throw invalid('signal', 'an AbortSignal', signal);
  }
  if (signal.aborted) throw abortError(signal);
  return { timeout, signal };
}

export function deadlineAfter(timeout: number): number {
  return timeout === Infinity ? timeout : now() + timeout;
}

export function timeLeft(deadline: number): number {
  return deadline === Infinity ? deadline : deadline - now();
}

export function timedOut(timeout: number): KfifoError {
  return failure('TIMEOUT', `the wait timed out after ${timeout} ms, and nothing was moved`);
}
