// Runs the tools that the build scripts need, and installs those that are missing.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';

/**
 * Shows the command's output only if it fails.
 * @param {string} command
 * @param {string[]} args
 * @param {import('node:child_process').SpawnOptionsWithoutStdio} [options]
 * @returns {Promise<string>} its standard output
 */
export async function run(command, args, options) {
  const child = spawn(command, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  let [output, errors] = ['', ''];
  child.stdout.setEncoding('utf8').on('data', (text) => (output += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (errors += text));
  const [status, signal] = await once(child, 'close');
  if (status === 0) return output;
  throw new Error(
    `${command} ${args.join(' ')} ended with ${signal ?? status}\n${output}${errors}`,
  );
}

/** @param {string} command */
export const isOnPath = (command) =>
  spawnSync('sh', ['-c', 'command -v "$0"', command]).status === 0;

/** @param {Record<string, string>} tools each command, with the Debian packages that provide it */
export function installMissing(tools) {
  const missing = Object.keys(tools).filter((command) => !isOnPath(command));
  if (missing.length === 0) return;
  if (!isOnPath('apt-get')) {
    throw new Error(`${missing.join(', ')} not found; install them, or run this on Debian`);
  }
  const packages = missing.flatMap((command) => tools[command]?.split(' ') ?? []);
  const asRoot = process.getuid?.() === 0 ? 'env' : 'sudo';
  for (const args of [['update'], ['install', '-y', '--no-install-recommends', ...packages]]) {
    execFileSync(asRoot, ['DEBIAN_FRONTEND=noninteractive', 'apt-get', ...args], {
      stdio: 'inherit',
    });
  }
}
