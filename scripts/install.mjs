// The package's install script: compiles the addon unless a binary loads already. Where it cannot,
// the install still succeeds, since kfifo/pure needs no addon.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const { env, execPath } = process;
const inClone = existsSync('lib');
const forced = env.npm_config_build_from_source === 'true';
// For a git URL, npm installs in a clone only to pack it, and that package leaves build/ out.
const onlyPacking = inClone && Boolean(env._PACOTE_NO_PREPARE_);

// In another process, since a binary for another system may crash the one that loads it.
const loads = () => spawnSync(execPath, ['-e', "require('./dist/native/addon.js')"]).status === 0;

function compile() {
  const builder = createRequire(import.meta.url).resolve('node-gyp-build/bin.js');
  const { status } = spawnSync(execPath, [builder], {
    env: { JOBS: 'max', ...env, npm_config_build_from_source: 'true' },
    stdio: 'inherit',
  });
  return status === 0;
}

/** @param {string | undefined} command */
const runs = (command) =>
  command && spawnSync(`${command} --version`, { shell: true }).status === 0;

function missingTools() {
  const python = { 'Python 3': [env.npm_config_python, env.PYTHON, 'python3', 'python', 'py'] };
  const unix = {
    make: [env.MAKE, 'make', 'gmake'],
    'a C compiler': [env.CC ?? 'cc'],
    'a C++ compiler': env.CXX ? [env.CXX] : ['g++', 'c++'],
  };
  // Visual Studio is not on the PATH even where it is installed.
  const tools = process.platform === 'win32' ? python : { ...python, ...unix };
  return Object.entries(tools).flatMap(([tool, commands]) => (commands.some(runs) ? [] : [tool]));
}

function explainFailure() {
  const missing = missingTools().join(', ');
  const hint = process.platform === 'win32' ? " It needs Visual Studio's C++ build tools." : '';
  const advice = missing
    ? `Compiling it failed; missing: ${missing}. Install that, then run \`npm rebuild kfifo\`.`
    : 'Compiling it failed; `npm rebuild kfifo --foreground-scripts` shows why.';
  mkdirSync('build', { recursive: true });
  writeFileSync('build/install-failure.txt', advice + hint);
  console.error(`kfifo has no addon for this machine. ${advice}${hint}`);
  console.error("Between threads, 'kfifo/pure' works without it.");
}

if (!onlyPacking && (forced || !loads()) && !compile()) {
  explainFailure();
  // Whoever works on the sources, or asked for a build, must not miss that it failed.
  if (inClone || forced) process.exitCode = 1;
}
