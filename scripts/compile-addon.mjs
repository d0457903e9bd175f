// Compiles the addon where the package lies, for the install script and for `kfifo build`. It is
// not in lib/, because in a clone the install script runs before anything has made dist/.
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const { env, execPath } = process;
const ROOT = fileURLToPath(new URL('..', import.meta.url));
const WINDOWS = process.platform === 'win32';
const NODE_PREFIX = WINDOWS ? dirname(execPath) : dirname(dirname(execPath));
const NODE_GYP = 'node-gyp/bin/node-gyp.js';
const WINDOWS_TOOLS =
  'Python 3 and the C++ build tools of Visual Studio 2022 (17.5 or later), or those of 2026 with ' +
  'node-gyp 12.1 or later in your project';

/** How each package manager runs an installed command, and one that it must fetch. */
const RUNNERS = {
  npm: { installed: 'npx', fetched: 'npx --yes' },
  pnpm: { installed: 'pnpm exec', fetched: 'pnpm dlx' },
  yarn: { installed: 'yarn', fetched: 'yarn dlx' },
};

function userRunner() {
  const agent = env.npm_config_user_agent ?? '';
  if (agent.startsWith('pnpm/')) return RUNNERS.pnpm;
  // Yarn 1 has no dlx.
  return /^yarn\/(?!1\.)/.test(agent) ? RUNNERS.yarn : RUNNERS.npm;
}

export const BUILD_COMMAND = `${userRunner().installed} kfifo build`;

/** In another process, since a binary for another system may crash the one that loads it. */
export const loads = () =>
  spawnSync(execPath, [join(ROOT, 'dist', 'native', 'addon.js')]).status === 0;

/** @param {string | undefined} command */
const runs = (command) =>
  Boolean(command) && spawnSync(`${command} --version`, { cwd: ROOT, shell: true }).status === 0;

/** @param {string | undefined} path */
const quoted = (path) => path && `"${path}"`;

function missingTools() {
  // There, node-gyp finds Python and Visual Studio in places other than the PATH.
  if (WINDOWS) return [];
  const pythons = [env.NODE_GYP_FORCE_PYTHON, env.npm_config_python, env.PYTHON].map(quoted);
  const tools = {
    'Python 3': [...pythons, 'python3', 'python'],
    make: [env.MAKE, 'make', 'gmake'],
    'a C compiler': [env.CC || 'cc'],
    'a C++ compiler': env.CXX ? [env.CXX] : ['g++', 'c++'],
  };
  return Object.entries(tools).flatMap(([tool, commands]) => (commands.some(runs) ? [] : [tool]));
}

/** The project's own node-gyp, which a clone has. */
function installedNodeGyp() {
  try {
    return createRequire(import.meta.url).resolve(NODE_GYP);
  } catch {
    return undefined;
  }
}

/** Where npm may be: beside this Node.js, or behind the links named npm on the PATH. */
function npmFolders() {
  const linked = (env.PATH ?? '')
    .split(delimiter)
    .map((directory) => join(directory, 'npm'))
    .filter((link) => fs.existsSync(link))
    .map((link) => dirname(dirname(fs.realpathSync(link))));
  return [join(NODE_PREFIX, WINDOWS ? '' : 'lib', 'node_modules', 'npm'), ...linked];
}

/** @returns {string | undefined} the script of a node-gyp that is on this machine */
function nodeGypScript() {
  const shipped = npmFolders().map((npm) => join(npm, 'node_modules', NODE_GYP));
  return [installedNodeGyp(), env.npm_config_node_gyp, ...shipped].find(
    (script) => script?.endsWith('.js') && fs.existsSync(script),
  );
}

/** Yarn puts a node-gyp on the PATH that fails unless the project has one, so it is tried first. */
function nodeGypCommand() {
  if (runs('node-gyp')) return 'node-gyp';
  const command = `${userRunner().fetched} node-gyp@12`;
  console.error(`kfifo: node-gyp is not installed, so \`${command}\` fetches it`);
  return command;
}

/** The headers that came with this Node.js spare node-gyp a download. */
function localHeaders() {
  const has = (/** @type {string} */ name) =>
    fs.existsSync(join(NODE_PREFIX, 'include', 'node', name));
  const usable = !WINDOWS && ['node_api.h', 'common.gypi', 'config.gypi'].every(has);
  // Whoever names a target, such as Electron, wants that target's headers.
  return usable && !env.npm_config_target ? { npm_config_nodedir: NODE_PREFIX } : {};
}

function runNodeGyp() {
  /** @type {import('node:child_process').SpawnSyncOptions} */
  const options = { cwd: ROOT, env: { JOBS: 'max', ...localHeaders(), ...env }, stdio: 'inherit' };
  const script = nodeGypScript();
  const args = ['rebuild', '--loglevel=error'];
  const { status } = script
    ? spawnSync(execPath, [script, ...args], options)
    : spawnSync([nodeGypCommand(), ...args].join(' '), { ...options, shell: true });
  return status === 0;
}

function isWritable() {
  try {
    fs.accessSync(ROOT, fs.constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** @returns {string | undefined} what went wrong, if anything did */
export function compile() {
  if (!isWritable()) return `this user may not write to ${ROOT}`;
  const missing = missingTools();
  if (missing.length > 0) return `missing: ${missing.join(', ')}`;
  if (runNodeGyp()) return undefined;
  return `node-gyp failed${WINDOWS ? `; it needs ${WINDOWS_TOOLS}` : ''}`;
}
