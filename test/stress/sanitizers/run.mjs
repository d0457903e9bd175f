// The tests under clang's sanitizers: node test/stress/sanitizers/run.mjs [--long] [--seed N]
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import {
  ADDRESS,
  THREAD,
  attempt,
  buildWithClang,
  check,
  root,
  run,
  start,
  summarise,
} from './checks.mjs';

const require = createRequire(import.meta.url);
const { long, seed } = start();

// Set in full, so that nothing in the caller's environment can suppress a report.
const STRICT = {
  ASAN_OPTIONS: 'detect_stack_use_after_return=1',
  LSAN_OPTIONS: '',
  TSAN_OPTIONS: 'halt_on_error=1',
  UBSAN_OPTIONS: 'print_stacktrace=1',
  KFIFO_TEST_SEED: `${seed}`,
};

/** AddressSanitizer keeps freed memory, and adds its own. */
const RESIDENT_MEMORY_TESTS = ['a linked node costs at most 48 bytes beyond its size'];

function runCTests(name, flags) {
  const directory = buildWithClang(name, flags);
  const repeat = ['--repeat', `until-fail:${long ? 5 : 1}`];
  const args = ['--test-dir', directory, '--output-on-failure', '--no-tests=error', ...repeat];
  return `${/out of (\d+)/.exec(run('ctest', args, STRICT))[1]} programs`;
}

function buildAddon() {
  const headers = [
    require('node-api-headers').include_dir,
    dirname(require.resolve('node-addon-api')),
  ];
  // With these two, CMakeLists.txt builds the addon as it does for cmake-js.
  const define = { CMAKE_JS_VERSION: '1', CMAKE_JS_INC: headers.join(';') };
  const directory = buildWithClang('asan-addon', `${ADDRESS} -shared-libasan`, { define });
  mkdirSync(join(directory, 'build/Release'), { recursive: true });
  cpSync(join(directory, 'kfifo.node'), join(directory, 'build/Release/kfifo.node'));
  return directory;
}

/** The suite also loads dist/, and runs three C programs from out/c. */
function buildForSuite() {
  run(process.execPath, [require.resolve('typescript/bin/tsc')]);
  run(process.execPath, ['scripts/bundle.mjs']);
  run('cmake', ['-S', '.', '-B', 'out/c']);
  run('cmake', ['--build', 'out/c', '--target', 'c_peer', 'c_producer', 'c_constants']);
}

function runMocha() {
  buildForSuite();
  const runtime = `libclang_rt.asan-${run('uname', ['-m']).trim()}.so`;
  const directory = buildAddon();
  const reports = join(directory, 'reports');
  rmSync(reports, { recursive: true, force: true });
  mkdirSync(reports);
  const env = {
    ...STRICT,
    KFIFO_PREBUILD: directory,
    KFIFO_TEST_SLOWDOWN: '5',
    KFIFO_TEST_SUBJECTS: long ? 'all' : 'few',
    LD_PRELOAD: run('clang', [`-print-file-name=${runtime}`]).trim(),
    // Node does not free all at its exit. Reports go to files, since tests kill children and
    // expect others to fail.
    ASAN_OPTIONS: `detect_leaks=0:allocator_may_return_null=1:log_path=${reports}/report`,
  };
  const listAddons = `require('kfifo'); Object.keys(require.cache).filter((f) => f.endsWith('.node')).join()`;
  const loaded = run(process.execPath, ['-p', listAddons], env).trim();
  if (!loaded.startsWith(directory))
    throw new Error(`${loaded} was loaded, not the sanitized addon`);

  const { status, output } = attempt(
    process.execPath,
    [
      require.resolve('mocha/bin/mocha.js'),
      // These spend their time in npm and the compilers.
      ...['package', 'managers', 'types', 'docs', 'guide'].map(
        (name) => `--ignore=test/packaging/${name}.test.mjs`,
      ),
      // These spend it in starting processes, which reach little of the addon that others do not.
      ...(long ? [] : ['--ignore=test/packaging/**', '--ignore=test/runtime/hosts/**']),
      '--invert',
      '--grep',
      RESIDENT_MEMORY_TESTS.join('|'),
    ],
    env,
  );
  const found = readdirSync(reports).map((name) => readFileSync(join(reports, name), 'utf8'));
  if (status !== 0 || found.length > 0) throw new Error([output, ...found].join('\n'));
  return /\d+ passing/.exec(output)[0];
}

/** A copy of the sources in which the release store of `operands` in `file` promises no order. */
function weakenedCopy(file, operands) {
  const copy = join(root, 'out/weakened-source');
  rmSync(copy, { recursive: true, force: true });
  for (const path of ['CMakeLists.txt', 'native', 'test/native', 'examples/c-producer'])
    cpSync(join(root, path), join(copy, path), { recursive: true, preserveTimestamps: true });
  const source = join(copy, file);
  const store = (order) => `${operands}, memory_order_${order}`;
  const parts = readFileSync(source, 'utf8').split(store('release'));
  if (parts.length !== 2) throw new Error(`${file} should have "${store('release')}" exactly once`);
  writeFileSync(source, parts.join(store('relaxed')));
  return copy;
}

function requireRace(program) {
  const { status, output } = attempt(program, [], STRICT);
  const race = /ThreadSanitizer: data race/.exec(output);
  if (status === 0 || !race) throw new Error(`no race was reported:\n${output}`);
  return race[0];
}

function catchWeakened(counter) {
  const source = weakenedCopy(
    'native/include/kfifo/ring.h',
    `&ring->counters->${counter}, ${counter}`,
  );
  const directory = buildWithClang('weakened', THREAD, { source, target: 'test_stress' });
  return requireRace(join(directory, 'test_stress'));
}

/** Links threads.c with the library in out/<name>. `replacements` stand in for parts of it. */
function buildThreads(name, flags, replacements = []) {
  const directory = buildWithClang(name, flags, { target: 'kfifo' });
  const program = join(directory, 'threads');
  const inputs = ['test/stress/sanitizers/threads.c', ...replacements, `${directory}/libkfifo.a`];
  run('clang', ['-O1', '-g', ...flags.split(' '), '-Inative/include', ...inputs, '-o', program]);
  return program;
}

function runThreads(name, flags) {
  const [program, rounds] = [buildThreads(name, flags), long ? 20 : 1];
  for (let round = 0; round < rounds; round++) run(program, [], STRICT);
  return `${rounds * 30_000} messages`;
}

function catchWeakenedHead() {
  const file = 'native/core/broadcast.c';
  const copy = weakenedCopy(file, '&self->counters->head, pack(next)');
  return requireRace(buildThreads('tsan', THREAD, [join(copy, file)]));
}

check('the C tests under ThreadSanitizer', () => runCTests('tsan', THREAD));
check('the C tests under AddressSanitizer and UBSan', () => runCTests('asan', ADDRESS));
for (const counter of ['in', 'out'])
  check(`a relaxed store to the ring's "${counter}" fails a test`, () => catchWeakened(counter));
check('broadcasts and leases under ThreadSanitizer', () => runThreads('tsan', THREAD));
check('broadcasts and leases under AddressSanitizer and UBSan', () => runThreads('asan', ADDRESS));
check(`a relaxed store to a broadcast's head fails a test`, catchWeakenedHead);
check('the mocha suite on an addon under AddressSanitizer and UBSan', runMocha);
summarise();
