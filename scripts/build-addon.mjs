// Brings build/ up to date, compiling only what changed and printing only warnings and errors.
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';

const nodeGyp = createRequire(import.meta.url).resolve('node-gyp/bin/node-gyp.js');

/** @param {string} path */
const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

// binding.gyp lists the sources at configure time; adding or removing one touches its directory.
const folders = readdirSync('native', { recursive: true, encoding: 'utf8' })
  .map((name) => `native/${name}`)
  .filter((path) => statSync(path).isDirectory());
const inputs = ['binding.gyp', ...folders];
const configured = modified('build/Makefile') > Math.max(...inputs.map(modified));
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
