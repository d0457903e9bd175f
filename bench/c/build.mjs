// Compiles one of the C trials into out/bench, unless the program there is newer than its sources.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const C = { command: process.env.CC ?? 'cc', language: 'c', standard: '-std=gnu11' };
const CXX = { command: process.env.CXX ?? 'c++', language: 'c++', standard: '-std=c++17' };
const FLAGS = ['-O3', '-DNDEBUG', '-Wall', '-Wextra', '-Werror', '-pthread', '-Inative/include'];

/** @param {string} directory */
const filesIn = (directory) =>
  readdirSync(join(ROOT, directory), { recursive: true, encoding: 'utf8' }).map((name) =>
    join(directory, name),
  );

/** The part of the library that the typed fifos need: all of it takes several times as long. */
const LIBRARY = [...filesIn('native/core'), 'native/queue/lock.c', ...filesIn('native/os')].filter(
  (path) => path.endsWith('.c') && !path.includes('windows'),
);

/** @type {Record<string, { compiler: typeof C, sources: string[], header: string }>} */
const PROGRAMS = {
  kfifo: { compiler: C, sources: ['bench/c/kfifo.c', ...LIBRARY], header: 'pthread.h' },
  boost: { compiler: CXX, sources: ['bench/c/boost.cc'], header: 'boost/lockfree/spsc_queue.hpp' },
  ck: { compiler: C, sources: ['bench/c/ck.c'], header: 'ck_ring.h' },
  crossing: { compiler: C, sources: ['bench/c/crossing.c'], header: 'pthread.h' },
};

/** @param {string} path */
const modified = (path) => statSync(join(ROOT, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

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
    cwd: ROOT,
    stdio: ['ignore', 2, 2],
  });
}

/**
 * @param {string} name
 * @returns {{ path: string } | { skipped: string }}
 */
export function build(name) {
  const { compiler, sources, header } = PROGRAMS[name];
  const program = join('out/bench', name);
  const path = join(ROOT, program);
  const inputs = ['bench/c', 'native'].flatMap(filesIn);
  if (modified(program) > Math.max(...inputs.map(modified))) return { path };

  const skipped = probe(C, 'pthread.h') ?? probe(compiler, header);
  if (skipped) return { skipped };
  mkdirSync(join(ROOT, 'out/bench'), { recursive: true });
  // Renamed when whole, so that an interrupted build is not taken for a fresh one.
  const draft = `${path}.${process.pid}`;
  try {
    compile(C, ['-c', 'bench/c/trial.c', '-o', `${draft}.o`]);
    compile(compiler, [...sources, `${draft}.o`, '-o', draft]);
    renameSync(draft, path);
  } finally {
    rmSync(`${draft}.o`, { force: true });
  }
  return { path };
}
