/** Appends the items that hold no other values to an Area. */
import { writeText } from '../../base/text.js';
import { byteLengthOf, setArray } from '../../base/typed-arrays.js';
import type { Area } from '../area.js';
import {
  BYTES,
  FLOAT_64,
  FOLLOWS_1,
  FOLLOWS_2,
  FOLLOWS_4,
  FOLLOWS_8,
  NEGATIVE,
  TAG,
  TAG_BIGINT,
  TAG_NEGATIVE_BIGINT,
  TAG_WTF8,
  TEXT,
  UNSIGNED,
} from './format.js';
import { encodeWtf8 } from './wtf8.js';

/** Callers make this much room before a value. It is enough for heads, numbers and short text. */
export const ROOM = 128;
/** Up to here a loop beats a call into the runtime. */
const SHORT_TEXT = 40;

export function writeByte(out: Area, byte: number): void {
  out.bytes[out.size++] = byte;
}

export function writeHead(out: Area, major: number, argument: number): void {
  if (argument < FOLLOWS_1) writeByte(out, major | argument);
  else writeLongHead(out, major, argument);
}

function writeLongHead(out: Area, major: number, argument: number): void {
  const { view, size: at } = out;
  if (argument < 0x100) {
    view.setUint16(at, ((major | FOLLOWS_1) << 8) | argument);
    out.size = at + 2;
  } else if (argument < 0x10000) {
    view.setUint8(at, major | FOLLOWS_2);
    view.setUint16(at + 1, argument);
    out.size = at + 3;
  } else {
    view.setUint8(at, major | FOLLOWS_4);
    view.setUint32(at + 1, argument);
    out.size = at + 5;
  }
}

const headSize = (argument: number): number =>
  argument < FOLLOWS_1 ? 1 : argument < 0x100 ? 2 : argument < 0x10000 ? 3 : 5;

/** Writes the head of the last item, for which `left` bytes were left at `at`. They may be too few. */
export function fillHead(out: Area, at: number, left: number, major: number, count: number): void {
  const more = headSize(count) - left;
  const end = out.size;
  if (more > 0) {
    out.makeRoom(more);
    out.bytes.copyWithin(at + left + more, at + left, end);
  }
  out.size = at;
  writeHead(out, major, count);
  out.size = end + more;
}

export function writeFloat(out: Area, value: number): void {
  const { view, size: at } = out;
  view.setUint8(at, FLOAT_64);
  view.setFloat64(at + 1, value);
  out.size = at + 9;
}

export function writeNumber(out: Area, value: number): void {
  const small = value | 0;
  if (small === value && (small !== 0 || 1 / value > 0))
    writeHead(out, small < 0 ? NEGATIVE : UNSIGNED, small < 0 ? ~small : small);
  else if (value !== 0 && Number.isSafeInteger(value)) writeWideInteger(out, value);
  else writeFloat(out, value);
}

/** Apart from `writeHead`, whose arguments V8 can then keep as small integers. */
function writeWideInteger(out: Area, value: number): void {
  const { view, size: at } = out;
  const major = value < 0 ? NEGATIVE : UNSIGNED;
  const argument = value < 0 ? -1 - value : value;
  const isLong = argument >= 2 ** 32;
  view.setUint8(at, major | (isLong ? FOLLOWS_8 : FOLLOWS_4));
  view.setUint32(at + 1, argument / 2 ** 32);
  view.setUint32(isLong ? at + 5 : at + 1, argument);
  out.size = at + (isLong ? 9 : 5);
}

/** Tagged however small it is, so that it arrives as a bigint. Hexadecimal takes linear time. */
export function writeBigint(out: Area, value: bigint): void {
  const digits = (value < 0n ? ~value : value).toString(16);
  const size = (digits.length + 1) >> 1;
  out.makeRoom(ROOM + size);
  writeHead(out, TAG, value < 0n ? TAG_NEGATIVE_BIGINT : TAG_BIGINT);
  writeHead(out, BYTES, size);
  for (let end = 2 - (digits.length & 1); end <= digits.length; end += 2)
    writeByte(out, parseInt(digits.substring(end - 2, end), 16));
}

export function writeBytes(out: Area, bytes: Uint8Array): void {
  const size = byteLengthOf(bytes);
  out.makeRoom(ROOM + size);
  writeHead(out, BYTES, size);
  setArray(out.bytes, bytes, out.size);
  out.size += size;
}

export function writeString(out: Area, text: string): void {
  const { length } = text;
  if (length > SHORT_TEXT) return writeAnyString(out, text);
  const { bytes, size: start } = out;
  let at = start + (length < FOLLOWS_1 ? 1 : 2);
  let bits = 0;
  for (let n = 0; n < length; n++) {
    const code = text.charCodeAt(n);
    bits |= code;
    bytes[at++] = code;
  }
  if (bits >= 0x80) return writeAnyString(out, text);
  writeHead(out, TEXT, length);
  out.size = at;
}

function writeAnyString(out: Area, text: string): void {
  out.makeRoom(ROOM + 3 * text.length);
  if (!text.isWellFormed()) {
    writeHead(out, TAG, TAG_WTF8);
    return writeBytes(out, encodeWtf8(text));
  }
  const at = out.size;
  const left = headSize(text.length);
  const size = writeText(text, out, at + left);
  out.size = at + left + size;
  fillHead(out, at, left, TEXT, size);
}
