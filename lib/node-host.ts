/* eslint-disable @typescript-eslint/no-require-imports -- loading these up front would slow every start */
import { provideBuiltins } from './host.js';

const loaders = {
  fs: (): unknown => require('node:fs'),
  stream: (): unknown => require('node:stream'),
  v8: (): unknown => require('node:v8'),
};

provideBuiltins((name) => loaders[name]() as never);
