import { failure, invalid, show } from './errors.js';
import { arrayTypeOf, byteLengthOf } from './typed-arrays.js';

export function checkInteger(what: string, value: unknown, least = 0, most = Infinity): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most)
    return value;
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  throw invalid(what, `a whole number ${range}`, value);
}

/** A count of elements, messages or bytes. Any above 32 bits means the same as the largest. */
export function checkCount(what: string, value: unknown): number {
  if (typeof value === 'number' && value >>> 0 === value) return value;
  return Math.min(value === Infinity ? value : checkInteger(what, value), 0xffffffff);
}

export function checkChoice<const T>(what: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw invalid(what, `one of ${choices.map(show).join(', ')}`, value);
}

export function checkFunction(what: string, value: unknown): void {
  if (typeof value !== 'function') throw invalid(what, 'a function', value);
}

/** A copy of an options object, so that each getter runs once. */
export function checkOptions(
  what: string,
  options: unknown,
  known: readonly string[],
): Record<string, unknown> {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw invalid(what, 'an object', options);
  }
  const copy: Record<string, unknown> = { ...options };
  for (const key of Object.keys(copy)) {
    if (known.includes(key)) continue;
    throw failure(
      'INVALID_ARGUMENT',
      `unknown option ${show(key)}; ${what} can have ${known.join(', ')}`,
    );
  }
  return copy;
}

export function isBytes(value: unknown): value is Uint8Array {
  return (
    ArrayBuffer.isView(value) &&
    (value instanceof Uint8Array || arrayTypeOf(value) === 'Uint8Array')
  );
}

/** A view that has lost its memory has length 0, and must not pass for an empty message. */
export function checkAttached(what: string, view: ArrayBufferView): void {
  if (byteLengthOf(view) !== 0) return;
  try {
    Uint8Array.prototype.at.call(view, 0);
  } catch {
    throw failure(
      'INVALID_ARGUMENT',
      `${what} has no memory: its buffer was transferred, or has shrunk past it`,
    );
  }
}

export function checkBytes(what: string, value: unknown): Uint8Array {
  if (!isBytes(value)) throw invalid(what, 'a Uint8Array or Buffer', value);
  checkAttached(what, value);
  return value;
}
