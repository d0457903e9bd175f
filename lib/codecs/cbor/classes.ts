/** Tells what an object is by its prototypes, of whichever realm. It runs none of their getters. */
import { ERROR_CLASSES } from './format.js';

export interface Class {
  /**
   * `'fields'` is a program's own class. `'guarded'` is one with getters or a `Symbol.toStringTag`,
   * as Blob and URL are: an instance without properties keeps its content elsewhere. `'opaque'` is
   * any other built-in class.
   */
  kind: (typeof CARRIED)[number] | 'Error' | 'fields' | 'guarded' | 'opaque';
  /** For an error, that of its built-in class. */
  name: string;
}

const CARRIED = ['Date', 'Map', 'Set', 'RegExp', 'ArrayBuffer'] as const;

const known = new WeakMap<object, Class>();

const ownValue = (object: object, key: PropertyKey): unknown =>
  Object.getOwnPropertyDescriptor(object, key)?.value;

/** A program may have a class of its own that is called `Map`. */
const isBuiltIn = (constructor: unknown): boolean =>
  typeof constructor === 'function' &&
  /\{\s*\[native code\]\s*\}\s*$/.test(Function.prototype.toString.call(constructor).slice(-40));

const guards = (prototype: object): boolean =>
  Object.hasOwn(prototype, Symbol.toStringTag) ||
  Object.values(Object.getOwnPropertyDescriptors(prototype)).some(({ get }) => get);

function classify(prototype: object): Class {
  const constructor = ownValue(prototype, 'constructor');
  const title =
    typeof constructor === 'function'
      ? ownValue(constructor, 'name')
      : ownValue(prototype, Symbol.toStringTag);
  const name = typeof title === 'string' ? title : '';
  const builtIn = isBuiltIn(constructor);
  if (builtIn) {
    if (name === 'Object') return { kind: 'fields', name };
    if (ERROR_CLASSES.includes(name)) return { kind: 'Error', name };
    const kind = CARRIED.find((carried) => carried === name);
    if (kind) return { kind, name };
  }
  const base = classOf(Object.getPrototypeOf(prototype) as object | null);
  if (base.kind === 'Error') return base;
  const isOwn = base.kind === 'fields' || base.kind === 'guarded';
  const kind = !isOwn ? base.kind : builtIn ? 'opaque' : guards(prototype) ? 'guarded' : base.kind;
  return { kind, name: name || base.name };
}

const NO_CLASS: Class = { kind: 'fields', name: 'Object' };

export function classOf(prototype: object | null): Class {
  if (prototype === null) return NO_CLASS;
  let found = known.get(prototype);
  if (!found) known.set(prototype, (found = classify(prototype)));
  return found;
}
