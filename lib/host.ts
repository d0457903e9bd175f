import { failure } from './errors.js';

interface Builtins {
  fs: typeof import('node:fs');
  stream: typeof import('node:stream');
  v8: typeof import('node:v8');
}

type Loader = <Name extends keyof Builtins>(name: Name) => Builtins[Name];

let load: Loader | undefined;
let storesInOrder = false;

/** Called by the entry points for Node.js. Code that browsers load imports none of Node's modules. */
export function describeHost(loader: Loader, keepsOrder: boolean): void {
  load = loader;
  storesInOrder = keepsOrder;
}

/** Whether a plain store to a typed array is a release store: neither the compiler nor the processor moves an earlier access past it. */
export function keepsStoresInOrder(): boolean {
  return storesInOrder;
}

/** One of Node's modules, loaded when `feature` first needs it. */
export function builtin<Name extends keyof Builtins>(name: Name, feature: string): Builtins[Name] {
  if (load) return load(name);
  throw failure('UNSUPPORTED', `${feature} needs node:${name}, which this runtime lacks`);
}
