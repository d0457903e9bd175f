// Kills, or stops, a process at each step of each operation:
//   run.mjs [--long] [--seed N] [--only TEXT]
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const { long, seed, only } = parseArgs({
  options: {
    long: { type: 'boolean' },
    seed: { type: 'string', default: '1' },
    only: { type: 'string', default: '' },
  },
}).values;
const source = fileURLToPath(new URL('.', import.meta.url));
const out = join(source, '../../../out/steps');
const cmake = (...args) => execFileSync('cmake', args, { stdio: ['ignore', 'ignore', 'inherit'] });

console.log(`steps: seed ${seed}`);
cmake('-S', source, '-B', out);
cmake('--build', out, '--parallel', '2');

const directory = mkdtempSync('/dev/shm/kfifo-steps-');
const args = [directory, seed, long ? 'long' : 'quick', only];
process.exitCode = spawnSync(join(out, 'steps'), args, { stdio: 'inherit' }).status ?? 1;
rmSync(directory, { recursive: true });
