/* eslint-disable @typescript-eslint/no-require-imports -- loading these up front would slow every start */
import { describeHost } from './host.js';

const loaders = {
  fs: (): unknown => require('node:fs'),
  stream: (): unknown => require('node:stream'),
  v8: (): unknown => require('node:v8'),
};

// V8 keeps accesses to typed arrays in program order, since any two may be views of the same bytes,
// and x86-64 lets no store pass an earlier access. Bun has another compiler.
describeHost((name) => loaders[name]() as never, process.arch === 'x64' && !process.versions.bun);
