// Puts this machine's binary in prebuilds/ for `npm pack`, and with --remove takes it away again:
// while it is there, an install in the checkout skips compiling the sources.
import { execFileSync } from 'node:child_process';
import { cpSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

// prebuildify wipes build/, so it gets a copy, placed where node_modules still resolves.
const STAGE = join('out', 'prebuild');

/** @param {string} path */
const remove = (path) => rmSync(path, { recursive: true, force: true });

function prebuild() {
  remove(STAGE);
  for (const source of ['package.json', 'binding.gyp', 'native']) {
    cpSync(source, join(STAGE, source), { recursive: true });
  }
  const prebuildify = createRequire(import.meta.url).resolve('prebuildify/bin.js');
  const options = ['--napi', '--strip', '--tag-libc', `--target=${process.versions.node}`];
  execFileSync(process.execPath, [prebuildify, ...options], {
    cwd: STAGE,
    env: { JOBS: 'max', ...process.env },
    // Standard output is npm's: scripts read the tarball's name from it.
    stdio: ['ignore', process.stderr, process.stderr],
  });
  cpSync(join(STAGE, 'prebuilds'), 'prebuilds', { recursive: true });
}

remove('prebuilds');
if (!process.argv.includes('--remove')) prebuild();
