import { failure } from './errors.js';

interface Builtins {
  fs: typeof import('node:fs');
  stream: typeof import('node:stream');
  v8: typeof import('node:v8');
}

type Loader = <Name extends keyof Builtins>(name: Name) => Builtins[Name];

let load: Loader | undefined;

/** Called by the entry points for Node.js. Code that browsers load imports none of Node's modules. */
export function provideBuiltins(loader: Loader): void {
  load = loader;
}

/** One of Node's modules, loaded when `feature` first needs it. */
export function builtin<Name extends keyof Builtins>(name: Name, feature: string): Builtins[Name] {
  if (load) return load(name);
  throw failure('UNSUPPORTED', `${feature} needs node:${name}, which this runtime lacks`);
}
