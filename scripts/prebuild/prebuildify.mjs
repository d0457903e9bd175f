import { readdirSync, renameSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { run } from '../commands.mjs';
import { binaryName } from './names.mjs';

export const HOST = `${process.platform}-${process.arch}`;

/**
 * Builds into `stage`/prebuilds, by default for this machine and with its own compiler.
 * @param {string} stage
 * @param {Record<string, string>} [env]
 * @returns {Promise<string>} the binary's path
 */
export async function prebuildify(stage, env) {
  const program = createRequire(import.meta.url).resolve('prebuildify/bin.js');
  const options = ['--napi', '--strip', `--target=${process.versions.node}`];
  if (process.platform === 'linux') options.push('--tag-libc');
  await run(process.execPath, [program, ...options], {
    cwd: stage,
    env: { JOBS: 'max', ...process.env, ...env },
  });
  const [target = HOST] = readdirSync(join(stage, 'prebuilds'));
  const folder = join(stage, 'prebuilds', target);
  const [built = ''] = readdirSync(folder);
  const libc = built.includes('.musl.') ? 'musl' : undefined;
  const binary = join(folder, binaryName(target.slice(target.indexOf('-') + 1), libc));
  renameSync(join(folder, built), binary);
  return binary;
}
