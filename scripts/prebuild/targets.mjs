import { join } from 'node:path';
import { linux } from './linux.mjs';
import { fingerprint, inStage, isCurrent, keep } from './store.mjs';
import { windows } from './windows.mjs';

export const targets = {
  'linux-x64': linux('x64', 'x86_64-linux-gnu', 'GLIBC_2.2.5'),
  'linux-arm64': linux('arm64', 'aarch64-linux-gnu', 'GLIBC_2.17'),
  'win32-x64': windows,
};

/**
 * Builds and stores the target's binary, unless the stored one is from these very sources.
 * @param {keyof typeof targets} target
 */
export async function bringUpToDate(target) {
  if (isCurrent(target)) return;
  const stamp = fingerprint();
  await inStage(async (stage) => {
    await targets[target].build(stage);
    keep(target, join(stage, 'prebuilds', target), stamp);
  });
}
