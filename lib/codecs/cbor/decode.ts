/**
 * Walks a message. Throughout, `site` is the shape whose last key holds the value, and `depth`
 * counts the arrays and maps around it.
 */
import type { Area } from '../area.js';
import { bufferPool } from '../buffer-pool.js';
import {
  ARRAY,
  BYTES,
  DEEPEST,
  FALSE,
  FLOAT_16,
  FLOAT_32,
  FLOAT_64,
  FOLLOWS_8,
  INDEFINITE,
  MAP,
  NEGATIVE,
  NULL,
  SIMPLE,
  TAG,
  TAG_MAP,
  TAG_SELF_DESCRIBED,
  TEXT,
  TRUE,
  UNDEFINED,
  UNSIGNED,
} from './format.js';
import { Input, cutShort, malformed } from './input.js';
import { buildCold, entriesOf, objectOf } from './objects.js';
import { Shape, Shapes } from './shapes.js';
import { fromBytes, fromValue, misused } from './tags.js';

const shapes = new Shapes();
/** The values of the objects being read. Between messages it holds none. */
const stack: unknown[] = [undefined];

/** `from` is not shared memory. The value keeps nothing of it. */
export function decodeCbor(from: Area, at: number, length: number): unknown {
  const input = new Input(from, at, at + length);
  let value: unknown;
  try {
    value = readValue(input, shapes.top, 0);
  } catch (error) {
    unstack(input, 0);
    throw error;
  }
  if (input.at < input.end) throw new Error(`${input.end - input.at} bytes follow the value`);
  if (value === undefined) throw new Error('it is undefined, which stands for "no message"');
  return value;
}

function unstack(input: Input, base: number): void {
  for (let n = input.stacked; n > base;) stack[--n] = undefined;
  input.stacked = base;
}

function deeper(depth: number): number {
  if (depth >= DEEPEST) throw new Error(`it nests deeper than ${DEEPEST} levels`);
  return depth + 1;
}

const isIndefinite = (first: number): boolean => (first & 31) === INDEFINITE;

function readValue(input: Input, site: Shape, depth: number): unknown {
  const first = input.byte();
  const major = first & SIMPLE;
  if (major === SIMPLE) return readSimple(input, first);
  if ((first & 31) >= FOLLOWS_8) return readRare(input, first, site, depth);
  const argument = input.argument(first);
  if (major === UNSIGNED) return argument;
  if (major === TEXT) return input.text(argument);
  return readContent(input, major, argument, site, depth);
}

function readSimple(input: Input, first: number): unknown {
  if (first === FLOAT_64) return input.view.getFloat64(input.take(8));
  if (first === TRUE) return true;
  if (first === FALSE) return false;
  if (first === NULL) return null;
  if (first === UNDEFINED) return undefined;
  if (first === FLOAT_32) return input.view.getFloat32(input.take(4));
  if (first === FLOAT_16) return input.halfFloat();
  throw malformed(first);
}

function readContent(
  input: Input,
  major: number,
  argument: number,
  site: Shape,
  depth: number,
): unknown {
  if (major === MAP) return readObject(input, argument, site, deeper(depth));
  if (major === ARRAY) return readArray(input, argument, site, deeper(depth));
  if (major === TAG) return readTagged(input, argument, site, depth);
  if (major === NEGATIVE) return -1 - argument;
  if (major === BYTES) return input.copy(input.take(argument), newBuffer(input, argument));
  return input.text(argument);
}

/** Items with an argument of eight bytes, or with none. */
function readRare(input: Input, first: number, site: Shape, depth: number): unknown {
  const major = first & SIMPLE;
  if (isIndefinite(first)) return readIndefinite(input, first, site, depth);
  const argument = input.argument(first);
  if (major > NEGATIVE) return readContent(input, major, argument, site, depth);
  const value = major === UNSIGNED ? argument : -1 - argument;
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  const exact = input.view.getBigUint64(input.at - 8);
  return major === UNSIGNED ? exact : ~exact;
}

function readIndefinite(input: Input, first: number, site: Shape, depth: number): unknown {
  const major = first & SIMPLE;
  if (major === MAP) return collect(readEntries(input, Infinity, [], site, deeper(depth)));
  if (major === BYTES) return readChunks(input, (size) => newBuffer(input, size));
  if (major === TEXT) {
    const parts: string[] = [];
    while (!input.breaks()) parts.push(input.text(chunkSize(input, TEXT)));
    return parts.join('');
  }
  if (major !== ARRAY) throw malformed(first);
  const inside = deeper(depth);
  const items: unknown[] = [];
  while (!input.breaks()) items.push(readValue(input, site, inside));
  return items;
}

function chunkSize(input: Input, major: number): number {
  const first = input.byte();
  if ((first & SIMPLE) !== major) throw malformed(first);
  return input.argument(first);
}

function readChunks(input: Input, allocate: (size: number) => Uint8Array): Uint8Array {
  const start = input.at;
  let total = 0;
  while (!input.breaks()) total -= input.take(chunkSize(input, BYTES)) - input.at;
  const bytes = allocate(total);
  input.at = start;
  for (let filled = 0; !input.breaks();) {
    const size = chunkSize(input, BYTES);
    input.copy(input.take(size), bytes.subarray(filled, (filled += size)));
  }
  return bytes;
}

function newBuffer(input: Input, size: number): Uint8Array {
  return input.area.buffer ? bufferPool(`the 'cbor' codec`).allocate(size) : new Uint8Array(size);
}

function readArray(input: Input, length: number, site: Shape, depth: number): unknown[] {
  if (length > input.unclaimed) throw cutShort();
  input.unclaimed -= length;
  const items = new Array<unknown>(length);
  for (let n = 0; n < length; n++) items[n] = readValue(input, site, depth);
  return items;
}

function readObject(input: Input, count: number, site: Shape, depth: number): object {
  let shape = (site.inner ??= new Shape());
  const { view, bytes, stacked: base } = input;
  const lastWords = bytes.length - 8;
  for (let n = 0; n < count; n++) {
    const { at } = input;
    let next = shape.next;
    // A match that runs past the message fails when its value is read.
    if (next !== undefined && at + next.size <= lastWords && next.isKeyAt(view, at))
      input.at = at + next.size;
    else {
      const key = readValue(input, shapes.stray, depth);
      if (typeof key !== 'string') return readUnshaped(input, count, shape, key, depth);
      next = shape.follow(key) ?? shapes.learn(shape, key, bytes, at, input.at);
      if (next === undefined) return readUnshaped(input, count, shape, key, depth);
    }
    shape = next;
    const value = readValue(input, shape, depth);
    stack[input.stacked++] = value;
  }
  const { build } = shape;
  const object = build ? build(stack, base) : buildCold(shapes, shape, stack, base);
  unstack(input, base);
  return object;
}

/** The rest of a map that has had the keys of `shape`, and then a `key` that leaves the tree. */
function readUnshaped(
  input: Input,
  count: number,
  shape: Shape,
  key: unknown,
  depth: number,
): object {
  const base = input.stacked - shape.count;
  const entries = entriesOf(shape, stack, base);
  unstack(input, base);
  entries.push(key, readValue(input, shapes.stray, depth));
  return collect(readEntries(input, count - shape.count - 1, entries, shapes.stray, depth));
}

/** Appends keys and values in turn. A `count` of Infinity reads up to a break. */
function readEntries(
  input: Input,
  count: number,
  entries: unknown[],
  site: Shape,
  depth: number,
): unknown[] {
  for (let n = 0; count === Infinity ? !input.breaks() : n < count; n++)
    entries.push(readValue(input, site, depth), readValue(input, site, depth));
  return entries;
}

function mapOf(entries: unknown[]): Map<unknown, unknown> {
  const map = new Map<unknown, unknown>();
  for (let n = 0; n < entries.length; n += 2) map.set(entries[n], entries[n + 1]);
  return map;
}

function collect(entries: unknown[]): object {
  for (let n = 0; n < entries.length; n += 2)
    if (typeof entries[n] !== 'string') return mapOf(entries);
  return objectOf(entries);
}

function readTagged(input: Input, tag: number, site: Shape, depth: number): unknown {
  if (tag === TAG_SELF_DESCRIBED) return readValue(input, site, deeper(depth));
  const major = input.peek() & SIMPLE;
  // No tag that is known holds another, so a chain of them cannot exhaust the stack.
  if (major === TAG) throw misused(tag);
  if (major !== BYTES && major !== MAP) return fromValue(tag, readValue(input, site, depth));
  const first = input.byte();
  const size = isIndefinite(first) ? Infinity : input.argument(first);
  if (major === MAP) {
    if (tag !== TAG_MAP) throw misused(tag);
    return mapOf(readEntries(input, size, [], site, deeper(depth)));
  }
  if (size === Infinity)
    return fromBytes(
      tag,
      readChunks(input, (total) => new Uint8Array(total)),
    );
  return fromBytes(tag, input.copy(input.take(size), new Uint8Array(size)));
}
