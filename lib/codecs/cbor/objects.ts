/** Makes decoded objects. Every key becomes an own property, whatever the prototype has. */
import type { Builder, Shape, Shapes } from './shapes.js';

/** Compiling a builder costs about as much as making this many objects without it. */
const HOT = 64;
const HIGHEST_INDEX = 2 ** 32 - 2;

let mayGenerate = true;

export function define(object: object, key: string, value: unknown, enumerable: boolean): void {
  const descriptor = { __proto__: null, value, enumerable, writable: true, configurable: true };
  Object.defineProperty(object, key, descriptor);
}

/** `entries` holds keys and values in turn. */
export function objectOf(entries: unknown[]): object {
  const object: Record<string, unknown> = {};
  let sparse = false;
  for (let n = 0; n < entries.length; n += 2) {
    const key = entries[n] as string;
    if (!sparse && key.length > 1 && key.charCodeAt(0) <= 0x39 && Number(key) > 32) {
      // For the key '1000' V8 would allocate 12 KiB, unless the object has had a huge index.
      object[HIGHEST_INDEX] = sparse = true;
      delete object[HIGHEST_INDEX];
    }
    if (key in Object.prototype) define(object, key, entries[n + 1], true);
    else object[key] = entries[n + 1];
  }
  return object;
}

/** The shape's keys in turn with the values from `values[at]` on. */
export function entriesOf(shape: Shape, values: unknown[], at: number): unknown[] {
  const entries = new Array<unknown>(2 * shape.count);
  for (let step = shape; step.parent; step = step.parent) {
    entries[2 * step.count - 2] = step.key;
    entries[2 * step.count - 1] = values[at + step.count - 1];
  }
  return entries;
}

/** Keys come from shared memory, so they enter the code only as string literals. */
function generate(keys: string[]): Builder | undefined {
  // Unless it is computed, a literal's `__proto__` sets the prototype.
  const literalOf = (key: string) => (key === '__proto__' ? '["__proto__"]' : JSON.stringify(key));
  const properties = keys.map((key, n) => `${literalOf(key)}: values[at + ${n}]`);
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- a literal is several times faster
    return new Function('values', 'at', `return { ${properties.join(', ')} };`) as Builder;
  } catch {
    // The runtime or a page's policy forbids it.
    mayGenerate = false;
    return undefined;
  }
}

/** What a shape's builder would make. It gives the shape one, once that pays. */
export function buildCold(shapes: Shapes, shape: Shape, values: unknown[], at: number): object {
  if (mayGenerate && ++shape.uses >= HOT && shapes.admitBuilder())
    shape.build = generate(shape.keys());
  return objectOf(entriesOf(shape, values, at));
}
