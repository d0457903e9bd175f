/** Turns the decoded content of a tag into the value that it stands for. */
import { show } from '../../base/errors.js';
import { decodeText } from '../../base/text.js';
import {
  ERROR_CLASSES,
  TAG_BIGINT,
  TAG_CONSTRUCTED,
  TAG_DATE,
  TAG_DATE_TEXT,
  TAG_NEGATIVE_BIGINT,
  TAG_PATTERN,
  TAG_REGEXP,
  TAG_SET,
  TAG_WTF8,
  TYPED_ARRAY_TAGS,
} from './format.js';
import { define } from './objects.js';
import { decodeWtf8 } from './wtf8.js';

interface TypedArrayClass {
  new (buffer: ArrayBufferLike): ArrayBufferView;
  BYTES_PER_ELEMENT: number;
}

const RFC_3339 = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/;
const LAST_SECOND = 8.64e12;

const globals = globalThis as Record<string, unknown>;

export const misused = (tag: number): Error =>
  new Error(`tag ${tag} is unknown, or cannot hold what follows it`);

/** `bytes` has a buffer of its own, which the value may take. */
export function fromBytes(tag: number, bytes: Uint8Array): unknown {
  if (tag === TYPED_ARRAY_TAGS.Uint8Array) return bytes;
  if (tag === TAG_BIGINT) return bigintOf(bytes);
  if (tag === TAG_NEGATIVE_BIGINT) return ~bigintOf(bytes);
  return tag === TAG_WTF8 ? decodeWtf8(bytes) : typedArrayOf(tag, bytes);
}

/** For content that is no byte string. */
export function fromValue(tag: number, content: unknown): unknown {
  if (typeof content === 'number') {
    if (tag === TAG_DATE && !(Math.abs(content) > LAST_SECOND)) return dateOf(content);
  } else if (typeof content === 'string') {
    if (tag === TAG_PATTERN) return new RegExp(content);
    const time = tag === TAG_DATE_TEXT && RFC_3339.test(content) ? Date.parse(content) : NaN;
    if (!Number.isNaN(time)) return new Date(time);
  } else if (Array.isArray(content)) {
    if (tag === TAG_SET) return new Set(content);
    if (tag === TAG_REGEXP) return regExpOf(tag, content);
    if (tag === TAG_CONSTRUCTED) return construct(content);
  }
  throw misused(tag);
}

function dateOf(seconds: number): Date {
  // Scaled in one piece, a date some 140,000 years away would be a millisecond off.
  const whole = Math.trunc(seconds);
  return new Date(whole * 1000 + Math.round((seconds - whole) * 1000));
}

/** By way of hexadecimal: shifting each byte in would take quadratic time. */
function bigintOf(bytes: Uint8Array): bigint {
  const digitOf = (nibble: number) => nibble + (nibble < 10 ? 0x30 : 0x57);
  const digits = new Uint8Array(2 * bytes.length);
  for (let n = 0; n < bytes.length; n++) {
    digits[2 * n] = digitOf(bytes[n] >> 4);
    digits[2 * n + 1] = digitOf(bytes[n] & 15);
  }
  try {
    return BigInt(`0x0${decodeText(digits)}`);
  } catch {
    throw new Error(`a ${bytes.length}-byte integer is too large for a bigint`);
  }
}

let typedArrays: Map<number, { Type: TypedArrayClass; bigEndian: boolean }> | undefined;

function listTypedArrays(): NonNullable<typeof typedArrays> {
  const list: typeof typedArrays = new Map();
  for (const [name, tag] of Object.entries(TYPED_ARRAY_TAGS)) {
    const Type = globals[name] as TypedArrayClass | undefined;
    if (!Type) continue;
    list.set(tag, { Type, bigEndian: false });
    if (Type.BYTES_PER_ELEMENT > 1) list.set(tag - 4, { Type, bigEndian: true });
  }
  return list;
}

function typedArrayOf(tag: number, bytes: Uint8Array): ArrayBufferView {
  const found = (typedArrays ??= listTypedArrays()).get(tag);
  if (!found || bytes.length % found.Type.BYTES_PER_ELEMENT !== 0) throw misused(tag);
  const width = found.Type.BYTES_PER_ELEMENT;
  if (found.bigEndian)
    for (let at = 0; at < bytes.length; at += width) bytes.subarray(at, at + width).reverse();
  return new found.Type(bytes.buffer);
}

function regExpOf(tag: number, [source, flags = '', ...more]: unknown[]): RegExp {
  if (typeof source !== 'string' || typeof flags !== 'string' || more.length > 0)
    throw misused(tag);
  return new RegExp(source, flags);
}

/** Only these classes: a message never chooses what code runs. */
function construct([name, ...given]: unknown[]): unknown {
  if (name === 'RegExp') return regExpOf(TAG_CONSTRUCTED, given);
  if (typeof name === 'string' && name.endsWith('Error')) return errorOf(name, given);
  if (name !== 'ArrayBuffer' && name !== 'DataView')
    throw new Error(`tag ${TAG_CONSTRUCTED} names the unknown class ${show(name)}`);
  if (given.length !== 1 || !(given[0] instanceof Uint8Array)) throw misused(TAG_CONSTRUCTED);
  const { buffer } = new Uint8Array(given[0]);
  return name === 'DataView' ? new DataView(buffer) : buffer;
}

const isPlain = (value: unknown): value is object =>
  value instanceof Object && Object.getPrototypeOf(value) === Object.prototype;

function errorOf(name: string, [message, hidden = {}, shown = {}, ...more]: unknown[]): Error {
  if (typeof message !== 'string' || !isPlain(hidden) || !isPlain(shown) || more.length > 0)
    throw misused(TAG_CONSTRUCTED);
  const isBuiltIn = ERROR_CLASSES.includes(name);
  const Class = isBuiltIn ? (globals[name] as ErrorConstructor) : Error;
  const error = name === 'AggregateError' ? new AggregateError([]) : new Class();
  // It would show the reader's calls, and replacing it would first run Error.prepareStackTrace.
  delete error.stack;
  if (!isBuiltIn) define(error, 'name', name, false);
  if (message && !Object.hasOwn(shown, 'message')) define(error, 'message', message, false);
  for (const [key, value] of Object.entries(hidden)) define(error, key, value, false);
  for (const [key, value] of Object.entries(shown)) define(error, key, value, true);
  return error;
}
