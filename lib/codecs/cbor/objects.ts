/** Makes decoded objects. Every key becomes an own property, whatever the prototype has. */
import { compile } from './compile.js';
import type { Builder, Shape, Shapes } from './shapes.js';

/** Compiling a builder costs about as much as making this many objects without it. */
const HOT = 64;
const HIGHEST_INDEX = 2 ** 32 - 2;

export function define(object: object, key: string, value: unknown, enumerable: boolean): void {
  const descriptor = { __proto__: null, value, enumerable, writable: true, configurable: true };
  Object.defineProperty(object, key, descriptor);
}

/** `entries` holds keys and values in turn. */
function fill(object: Record<string, unknown>, entries: unknown[], inherits: boolean): object {
  let sparse = false;
  for (let n = 0; n < entries.length; n += 2) {
    const key = entries[n] as string;
    if (!sparse && key.length > 1 && key.charCodeAt(0) <= 0x39 && Number(key) > 32) {
      // For the key '1000' V8 would allocate 12 KiB, unless the object has had a huge index.
      object[HIGHEST_INDEX] = sparse = true;
      delete object[HIGHEST_INDEX];
    }
    if (inherits && key in Object.prototype) define(object, key, entries[n + 1], true);
    else object[key] = entries[n + 1];
  }
  return object;
}

/** Begun without a prototype it is a hash table, so V8 makes no hidden class for each new key. */
export function dictionaryOf(entries: unknown[]): object {
  const object = fill(Object.create(null) as Record<string, unknown>, entries, false);
  return Object.setPrototypeOf(object, Object.prototype) as object;
}

/** The shape's keys in turn with `values`. */
export function entriesOf(shape: Shape, values: unknown[]): unknown[] {
  const entries = new Array<unknown>(2 * shape.count);
  for (let step = shape; step.parent; step = step.parent) {
    entries[2 * step.count - 2] = step.key;
    entries[2 * step.count - 1] = values[step.count - 1];
  }
  return entries;
}

/** Keys come from shared memory, so they enter the code only as string literals. */
function sourceFor(keys: string[]): string {
  // Unless it is computed, a literal's `__proto__` sets the prototype.
  const literalOf = (key: string) => (key === '__proto__' ? '["__proto__"]' : JSON.stringify(key));
  return `return { ${keys.map((key, n) => `${literalOf(key)}: values[${n}]`).join(', ')} };`;
}

/** What a shape's builder would make. It gives the shape one, once that pays. */
export function buildCold(shapes: Shapes, shape: Shape, values: unknown[]): object {
  const cold: Builder = (given) => fill({}, entriesOf(shape, given), true);
  if (++shape.uses >= HOT && shapes.admitBuilder())
    shape.build = compile<Builder>('values', () => sourceFor(shape.keys())) ?? cold;
  return cold(values);
}
