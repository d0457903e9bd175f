/**
 * Walks a value. Throughout, `site` is the shape whose last key holds the value, and `depth` counts
 * the arrays and maps around it.
 */
import { host } from '../../base/host.js';
import { arrayTypeOf, byteLengthOf, bytesOf } from '../../base/typed-arrays.js';
import { Area } from '../area.js';
import { classOf } from './classes.js';
import {
  ARRAY,
  DEEPEST,
  FALSE,
  FOLLOWS_1,
  MAP,
  NULL,
  TAG,
  TAG_CONSTRUCTED,
  TAG_DATE,
  TAG_MAP,
  TAG_REGEXP,
  TAG_SET,
  TRUE,
  TYPED_ARRAY_TAGS,
  UNDEFINED,
} from './format.js';
import {
  ROOM,
  fillHead,
  writeBigint,
  writeByte,
  writeBytes,
  writeFloat,
  writeHead,
  writeNumber,
  writeString,
} from './output.js';
import { Refusal, stepTo } from './refusal.js';
import { Shape, Shapes } from './shapes.js';

const FIRST_AREA = 1024;
const LARGEST_KEPT_AREA = 4 * 1024 * 1024;
/** Few values are deeper, so only from here on does it pay to look for cycles. */
const WATCHED_DEPTH = 16;

const shapes = new Shapes();
/** The objects being written that lie past `WATCHED_DEPTH`, by the message that they are in. */
const watched = new WeakMap<Area, Set<object>>();
/** Undefined while it is in use, so a getter that sends gets an Area of its own. */
let spare: Area | undefined;
let NodeBuffer: BufferConstructor | undefined;

/** The message is the result's bytes in use, until the next call. */
export function encodeCbor(value: unknown): Area {
  if (value === undefined)
    throw new Error('a reader would take undefined for "no message"; send null');
  const out = spare ?? new Area(new Uint8Array(FIRST_AREA));
  spare = undefined;
  out.size = 0;
  try {
    writeValue(out, value, shapes.top, 0);
    return out;
  } catch (thrown) {
    throw thrown instanceof Refusal ? thrown.explained() : thrown;
  } finally {
    if (out.bytes.length <= LARGEST_KEPT_AREA) spare = out;
  }
}

function writeValue(out: Area, value: unknown, site: Shape, depth: number): void {
  out.makeRoom(ROOM);
  if (typeof value === 'string') writeString(out, value);
  else if (typeof value === 'number') writeNumber(out, value);
  else if (typeof value === 'boolean') writeByte(out, value ? TRUE : FALSE);
  else if (value === null) writeByte(out, NULL);
  else if (typeof value === 'object') {
    if (depth < WATCHED_DEPTH) writeObject(out, value, site, depth);
    else writeWatched(out, value, site, depth);
  } else if (value === undefined) writeByte(out, UNDEFINED);
  else if (typeof value === 'bigint') writeBigint(out, value);
  else throw new Refusal(`a ${typeof value}`);
}

function writeWatched(out: Area, value: object, site: Shape, depth: number): void {
  let around = watched.get(out);
  if (!around) watched.set(out, (around = new Set()));
  if (around.has(value)) throw new Refusal('a cycle');
  around.add(value);
  try {
    writeObject(out, value, site, depth);
  } finally {
    around.delete(value);
  }
}

function deeper(depth: number): number {
  if (depth >= DEEPEST) throw new Refusal(`nesting deeper than ${DEEPEST} levels`);
  return depth + 1;
}

function writeObject(out: Area, value: object, site: Shape, depth: number): void {
  if (Array.isArray(value)) return writeArray(out, value, site, deeper(depth));
  if (ArrayBuffer.isView(value)) return writeView(out, value, site, depth);
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === Object.prototype) writeProperties(out, value, site, deeper(depth));
  else if (prototype === Date.prototype) writeDate(out, value as Date);
  else writeInstance(out, value, prototype, site, depth);
}

function writeArray(
  out: Area,
  items: unknown[],
  site: Shape,
  depth: number,
  holder?: object,
): void {
  // A getter may change the length, but the head has been written.
  const length = items.length >>> 0;
  writeHead(out, ARRAY, length);
  let n = 0;
  try {
    for (; n < length; n++) writeValue(out, items[n], site, depth);
  } catch (thrown) {
    throw Refusal.through(thrown, holder ?? items, holder ? `.values()[${n}]` : `[${n}]`);
  }
}

/** Returns how many there were. */
function writeProperties(
  out: Area,
  from: object,
  site: Shape,
  depth: number,
  holder = from,
): number {
  let shape: Shape | undefined = (site.inner ??= new Shape());
  const start = out.size++;
  let count = 0;
  for (const key in from) {
    // In this form, unlike Object.hasOwn, V8 drops the check where it can.
    if (!Object.prototype.hasOwnProperty.call(from, key)) continue;
    out.makeRoom(ROOM);
    const next: Shape | undefined = shape?.next;
    if (next !== undefined && next.key === key) {
      next.writeKey(out.view, out.size);
      out.size += next.size;
      shape = next;
    } else shape = writeUnexpectedKey(out, key, shape);
    try {
      writeValue(out, (from as Record<string, unknown>)[key], shape ?? shapes.stray, depth);
    } catch (thrown) {
      throw Refusal.through(thrown, holder, stepTo(key));
    }
    count++;
  }
  if (count < FOLLOWS_1) out.bytes[start] = MAP | count;
  else fillHead(out, start, 1, MAP, count);
  return count;
}

function writeUnexpectedKey(out: Area, key: string, shape: Shape | undefined): Shape | undefined {
  const at = out.size;
  const known = shape?.follow(key);
  if (known) {
    known.writeKey(out.view, at);
    out.size = at + known.size;
    return known;
  }
  writeString(out, key);
  return shape && shapes.learn(shape, key, out.bytes, at, out.size);
}

function writeDate(out: Area, date: Date): void {
  writeHead(out, TAG, TAG_DATE);
  writeFloat(out, Date.prototype.getTime.call(date) / 1000);
}

/** `view` throws for memory that has been transferred. */
function viewed(view: () => Uint8Array): Uint8Array {
  try {
    return view();
  } catch {
    throw new Refusal('a detached buffer');
  }
}

function writeView(out: Area, view: ArrayBufferView, site: Shape, depth: number): void {
  const type = arrayTypeOf(view) as keyof typeof TYPED_ARRAY_TAGS | undefined;
  if (type === undefined) {
    const bytes = viewed(() => new Uint8Array(view.buffer, view.byteOffset, view.byteLength));
    return writeWrapped(out, 'DataView', bytes, site, depth);
  }
  NodeBuffer ??= host.load?.('buffer').Buffer;
  if (!(NodeBuffer && view instanceof NodeBuffer)) writeHead(out, TAG, TYPED_ARRAY_TAGS[type]);
  const isBytes = type === 'Uint8Array' && byteLengthOf(view) > 0;
  writeBytes(out, isBytes ? (view as Uint8Array) : viewed(() => bytesOf(view)));
}

function writeWrapped(
  out: Area,
  name: string,
  bytes: Uint8Array,
  site: Shape,
  depth: number,
): void {
  writeHead(out, TAG, TAG_CONSTRUCTED);
  writeHead(out, ARRAY, 2);
  writeValue(out, name, site, deeper(depth));
  writeBytes(out, bytes);
}

function writeInstance(
  out: Area,
  value: object,
  prototype: object | null,
  site: Shape,
  depth: number,
): void {
  const { kind, name } = classOf(prototype);
  switch (kind) {
    case 'Date':
      return writeDate(out, value as Date);
    case 'Map':
      return writeMap(out, value as Map<unknown, unknown>, site, deeper(depth));
    case 'Set':
      writeHead(out, TAG, TAG_SET);
      return writeArray(out, [...(value as Set<unknown>)], site, deeper(depth), value);
    case 'RegExp': {
      const { source, flags } = value as RegExp;
      writeHead(out, TAG, TAG_REGEXP);
      return writeArray(out, [source, flags], site, deeper(depth));
    }
    case 'ArrayBuffer': {
      const bytes = viewed(() => new Uint8Array(value as ArrayBuffer));
      return writeWrapped(out, kind, bytes, site, depth);
    }
    case 'Error':
      return writeError(out, value as Error, name, site, deeper(depth));
    case 'fields':
      return void writeProperties(out, value, site, deeper(depth));
    case 'guarded':
      if (writeProperties(out, value, site, deeper(depth)) > 0) return;
  }
  throw new Refusal(`an object whose content cannot be seen (${name})`);
}

function writeMap(out: Area, map: Map<unknown, unknown>, site: Shape, depth: number): void {
  // A copy, since a getter may change the map.
  const entries = [...map];
  writeHead(out, TAG, TAG_MAP);
  writeHead(out, MAP, entries.length);
  let n = 0;
  try {
    for (; n < 2 * entries.length; n++) writeValue(out, entries[n >> 1][n & 1], site, depth);
  } catch (thrown) {
    throw Refusal.through(thrown, map, `.${n & 1 ? 'values' : 'keys'}()[${n >> 1}]`);
  }
}

/** The class, the message, the properties that are not enumerable, and those that are. */
function writeError(out: Area, error: Error, className: string, site: Shape, depth: number): void {
  const shown: Record<string, unknown> = { ...error };
  const hidden: Record<string, unknown> = {};
  for (const key of ['name', 'message', 'stack', 'cause', 'errors'])
    if (key in error && !Object.hasOwn(shown, key)) hidden[key] = error[key as keyof Error];
  const { message } = Object.hasOwn(shown, 'message') ? shown : hidden;
  if (hidden.name === className) delete hidden.name;
  if (typeof message === 'string') delete hidden.message;
  writeHead(out, TAG, TAG_CONSTRUCTED);
  writeHead(out, ARRAY, 4);
  writeValue(out, className, site, depth);
  writeValue(out, typeof message === 'string' ? message : '', site, depth);
  for (const properties of [hidden, shown]) {
    out.makeRoom(ROOM);
    writeProperties(out, properties, site, deeper(depth), error);
  }
}
