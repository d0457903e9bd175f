import { failure } from './errors.js';

interface Builtins {
  async_hooks: typeof import('node:async_hooks');
  buffer: typeof import('node:buffer');
  crypto: typeof import('node:crypto');
  worker_threads: typeof import('node:worker_threads');
  fs: typeof import('node:fs');
  net: typeof import('node:net');
  stream: typeof import('node:stream');
  v8: typeof import('node:v8');
}

type Loader = <Name extends keyof Builtins>(name: Name) => Builtins[Name];

interface Host {
  load?: Loader;
  /** Whether a plain store to a typed array is a release store, which no earlier access passes. */
  storesInOrder?: boolean;
  pid?: number;
  threadId?: () => number | undefined;
  now?: () => number;
  nextTick?: (callback: () => void) => void;
  timers?: Pick<typeof globalThis, 'setTimeout' | 'clearTimeout' | 'setImmediate'>;
}

/**
 * Filled in by the entry points for Node.js, before they load any queue. Code that browsers load
 * imports none of Node's modules.
 */
export const host: Host = {};

/** The fakes of Sinon, Jest and Vitest carry their clock; those of node:test are bound functions. */
export function isFake(part: unknown): boolean {
  const { clock, name } = (part ?? {}) as { clock?: unknown; name?: string };
  return clock !== undefined || Boolean(name?.startsWith('bound '));
}

/** One of Node's modules, loaded when `feature` first needs it. */
export function builtin<Name extends keyof Builtins>(name: Name, feature: string): Builtins[Name] {
  if (host.load) return host.load(name);
  throw failure('UNSUPPORTED', `${feature} needs node:${name}, which this runtime lacks`);
}
