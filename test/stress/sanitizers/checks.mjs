// Running checks on builds that clang has instrumented.
import { spawnSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

export const root = fileURLToPath(new URL('../../..', import.meta.url));
export const ADDRESS = '-fsanitize=address,undefined -fno-sanitize-recover=all';
export const THREAD = '-fsanitize=thread';

const DEADLINE_MS = 15 * 60_000;
const tally = { passed: 0, failed: 0 };

export function start() {
  const options = { long: { type: 'boolean' }, seed: { type: 'string' } };
  const { values } = parseArgs({ options });
  const seed = Number(values.seed ?? randomInt(1, 2 ** 31));
  if (!(Number.isInteger(seed) && seed > 0 && seed < 2 ** 31))
    throw new Error(`the seed is ${values.seed}; give a whole number from 1 to 2^31 - 1`);
  console.log(`seed ${seed}`);
  return { long: values.long === true, seed };
}

/** A program's exit status, and all that it printed. */
export function attempt(program, args, env = {}) {
  const { error, status, stdout, stderr } = spawnSync(program, args, {
    cwd: root,
    env: { ...process.env, ...env },
    encoding: 'utf8',
    maxBuffer: 1 << 28,
    timeout: DEADLINE_MS,
    killSignal: 'SIGKILL',
  });
  if (error) throw new Error(`${program} did not run to its end: ${error.message}`);
  return { status, output: stdout + stderr };
}

/** The output of a program that must succeed. */
export function run(program, args, env) {
  const { status, output } = attempt(program, args, env);
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed:\n${output}`);
  return output;
}

/** Builds the CMake project in `source` into out/<name>, and returns that directory. */
export function buildWithClang(name, flags, { source = root, define = {}, target = 'all' } = {}) {
  const directory = join(root, 'out', name);
  const all = `-O1 -g -fno-omit-frame-pointer ${flags}`;
  const settings = {
    CMAKE_BUILD_TYPE: 'None',
    CMAKE_C_FLAGS: all,
    CMAKE_CXX_FLAGS: all,
    ...define,
  };
  const definitions = Object.entries(settings).map(([key, value]) => `-D${key}=${value}`);
  run('cmake', ['--no-warn-unused-cli', '-S', source, '-B', directory, ...definitions], {
    CC: 'clang',
    CXX: 'clang++',
  });
  run('cmake', ['--build', directory, '--target', target, '-j', `${availableParallelism()}`]);
  return directory;
}

/** `body` throws, or returns a few words on what it saw. */
export function check(title, body) {
  try {
    console.log(`ok   ${title}: ${body()}`);
    tally.passed++;
  } catch (error) {
    console.log(`FAIL ${title}\n${error.message}`);
    tally.failed++;
  }
}

export function summarise() {
  console.log(`${tally.passed} passed, ${tally.failed} failed`);
  if (tally.failed > 0) process.exitCode = 1;
}
