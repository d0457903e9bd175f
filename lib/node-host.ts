/* eslint-disable @typescript-eslint/no-require-imports -- loading these up front would slow every start */
import { host, isFake } from './base/host.js';

const loaders = {
  async_hooks: (): unknown => require('node:async_hooks'),
  buffer: (): unknown => require('node:buffer'),
  crypto: (): unknown => require('node:crypto'),
  worker_threads: (): unknown => require('node:worker_threads'),
  fs: (): unknown => require('node:fs'),
  net: (): unknown => require('node:net'),
  stream: (): unknown => require('node:stream'),
  timers: (): unknown => require('node:timers'),
  v8: (): unknown => require('node:v8'),
};

// A bundle in ES module format has no require; Node.js before 20.16 has no getBuiltinModule.
const load = (name: keyof typeof loaders) =>
  (process.getBuiltinModule?.(name) ?? loaders[name]()) as never;

/** The real timers: Jest fakes only its sandbox's globals, and leaves node:timers alone. */
function timers(): typeof globalThis {
  try {
    return load('timers');
  } catch {
    return globalThis;
  }
}

// eslint-disable-next-line @typescript-eslint/unbound-method -- none uses `this`
const { abort, hrtime, nextTick } = process;

/** As fast as performance.now(), without the module that its first use has to load. */
function now(): number {
  const time = hrtime();
  return time[0] * 1e3 + time[1] / 1e6;
}

/** Loading node:worker_threads takes milliseconds, and only in a worker is `abort` disabled. */
function threadId(): number | undefined {
  const { bun, deno } = process.versions;
  if (!bun && !deno && !Reflect.has(abort, 'disabled')) return 0;
  try {
    return (load('worker_threads') as { threadId: number }).threadId;
  } catch {
    return undefined;
  }
}

host.load = load;
host.pid = process.pid;
host.threadId = threadId;
// V8 keeps accesses to typed arrays in program order, since any two may be views of the same
// bytes, and x86-64 lets no store pass an earlier access. Bun has another compiler.
host.storesInOrder = process.arch === 'x64' && !process.versions.bun;
host.now = isFake(hrtime) ? () => process.uptime() * 1e3 : now;
host.nextTick = isFake(nextTick) ? undefined : nextTick;
host.timers = timers();
