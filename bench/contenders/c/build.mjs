// Compiles one of the C trials into out/bench, unless the program there is newer than its sources.
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ROOT } from '../../harness/build.mjs';

const HERE = fileURLToPath(new URL('.', import.meta.url));
const OUT = join(ROOT, 'out/bench');
const C = { command: process.env.CC ?? 'cc', language: 'c', standard: '-std=gnu11' };
const CXX = { command: process.env.CXX ?? 'c++', language: 'c++', standard: '-std=c++17' };
const FLAGS = ['-O3', '-DNDEBUG', '-Wall', '-Wextra', '-Werror', '-pthread'];

/** @type {Record<string, { compiler: typeof C, source: string, header: string }>} */
const PROGRAMS = {
  kfifo: { compiler: C, source: 'kfifo.c', header: 'pthread.h' },
  boost: { compiler: CXX, source: 'boost.cc', header: 'boost/lockfree/spsc_queue.hpp' },
  ck: { compiler: C, source: 'ck.c', header: 'ck_ring.h' },
  crossing: { compiler: C, source: 'crossing.c', header: 'pthread.h' },
};

/** The part of the library that the typed fifos need: all of it takes several times as long. */
const LIBRARY = /^(core\/.*|os\/(?!windows).*|queue\/(io\/typed_)?lock)\.c$/;

/** @param {string} directory */
const filesIn = (directory) =>
  readdirSync(directory, { recursive: true, encoding: 'utf8' }).map((name) =>
    join(directory, name),
  );

/** @param {string} path */
const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/**
 * @param {typeof C} compiler
 * @param {string} header
 * @returns {string | undefined} what is missing
 */
function probe({ command, language, standard }, header) {
  const { error, status } = spawnSync(command, [standard, '-E', '-x', language, '-'], {
    input: `#include <${header}>\n`,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  if (error) return `the compiler "${command}" cannot be run`;
  return status === 0 ? undefined : `<${header}> is not installed`;
}

/**
 * @param {typeof C} compiler
 * @param {string[]} parameters
 */
function compile({ command, standard }, parameters) {
  execFileSync(command, [standard, ...FLAGS, ...parameters], {
    cwd: HERE,
    stdio: ['ignore', 2, 2],
  });
}

/**
 * @param {string} name
 * @param {string} root the kfifo whose C library is measured
 * @returns {{ path: string } | { skipped: string }}
 */
export function build(name, root = ROOT) {
  const { compiler, source, header } = PROGRAMS[name];
  const native = join(root, 'native');
  if (!existsSync(native)) return { skipped: 'this build has no C sources' };
  const path = join(OUT, `${name}-${createHash('sha256').update(root).digest('hex').slice(0, 8)}`);
  const library = name === 'kfifo' ? filesIn(native) : [];
  if (modified(path) > Math.max(...[...filesIn(HERE), ...library].map(modified))) return { path };

  const skipped = probe(C, 'pthread.h') ?? probe(compiler, header);
  if (skipped) return { skipped };
  mkdirSync(OUT, { recursive: true });
  const sources = [source, ...library.filter((file) => LIBRARY.test(relative(native, file)))];
  // Renamed when whole, so that an interrupted build is not taken for a fresh one.
  const draft = `${path}.${process.pid}`;
  try {
    compile(C, ['-c', 'trial.c', '-o', `${draft}.o`]);
    compile(compiler, [`-I${join(native, 'include')}`, ...sources, `${draft}.o`, '-o', draft]);
    renameSync(draft, path);
  } finally {
    rmSync(`${draft}.o`, { force: true });
  }
  return { path };
}
