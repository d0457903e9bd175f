/* eslint-disable @typescript-eslint/no-require-imports -- loading these up front would slow every start */
import { describeHost } from './host.js';

const loaders = {
  fs: (): unknown => require('node:fs'),
  stream: (): unknown => require('node:stream'),
  v8: (): unknown => require('node:v8'),
};

// A bundle in ES module format has no require; Node.js before 20.16 has no getBuiltinModule.
const load = (name: keyof typeof loaders) =>
  (process.getBuiltinModule?.(name) ?? loaders[name]()) as never;

// V8 keeps accesses to typed arrays in program order, since any two may be views of the same bytes,
// and x86-64 lets no store pass an earlier access. Bun has another compiler.
describeHost(load, process.arch === 'x64' && !process.versions.bun);
