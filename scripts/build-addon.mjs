// Brings build/ up to date, compiling only what changed and printing only warnings and errors.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { createRequire } from 'node:module';

const nodeGyp = createRequire(import.meta.url).resolve('node-gyp/bin/node-gyp.js');

/** @param {string} path */
const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

const configured = modified('build/Makefile') > modified('binding.gyp');
const steps = configured ? ['build'] : ['configure', 'build'];
const { status, stdout } = spawnSync(
  process.execPath,
  [nodeGyp, ...steps, '--jobs=max', '--loglevel=error'],
  { stdio: ['ignore', 'pipe', 'inherit'] },
);
if (status !== 0) {
  process.stderr.write(stdout);
  process.exitCode = 1;
}
