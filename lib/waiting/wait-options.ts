import { checkOptions } from '../base/arguments.js';
import { abortError, invalid } from '../base/errors.js';
import { now } from './clock.js';

export interface SyncWaitOptions {
  /** Milliseconds until `ERR_KFIFO_TIMEOUT`. With 0, the call tries once. Default: for ever. */
  timeout?: number | undefined;
}

export interface WaitOptions extends SyncWaitOptions {
  signal?: AbortSignal | undefined;
}

export interface WaitLimits {
  readonly timeout: number;
  readonly signal?: AbortSignal | undefined;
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
  const signal = checkSignal('signal', options.signal);
  if (signal?.aborted) throw abortError(signal);
  return { timeout, signal };
}

export function checkSignal(what: string, given: unknown): AbortSignal | undefined {
  const signal = given as AbortSignal | null | undefined;
  if (signal === undefined) return signal;
  if (typeof signal?.aborted === 'boolean' && typeof signal.addEventListener === 'function')
    return signal;
  throw invalid(what, 'an AbortSignal', signal);
}

export function deadlineAfter(timeout: number): number {
  return timeout === Infinity ? timeout : now() + timeout;
}

export function timeLeft(deadline: number): number {
  return deadline === Infinity ? deadline : deadline - now();
}
