import { createRequire } from 'node:module';
import { run } from '../commands.mjs';

export const HOST = `${process.platform}-${process.arch}`;

/**
 * Builds into `stage`/prebuilds, by default for this machine and with its own compiler.
 * @param {string} stage
 * @param {Record<string, string>} [env]
 */
export async function prebuildify(stage, env) {
  const program = createRequire(import.meta.url).resolve('prebuildify/bin.js');
  const options = ['--napi', '--strip', `--target=${process.versions.node}`];
  if (process.platform === 'linux') options.push('--tag-libc');
  await run(process.execPath, [program, ...options], {
    cwd: stage,
    env: { JOBS: 'max', ...process.env, ...env },
  });
}
