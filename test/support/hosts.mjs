import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const BINARY = 'build/Release/kfifo.node';

export const PERMISSION = process.allowedNodeEnvironmentFlags.has('--permission')
  ? '--permission'
  : '--experimental-permission';

/** All but its binary and its dependencies. */
export function copyPackage(to) {
  for (const part of ['dist', 'package.json'])
    cpSync(join(ROOT, part), join(to, part), { recursive: true });
}
