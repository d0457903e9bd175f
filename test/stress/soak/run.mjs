// Takes the counters past 2^32, and looks for leaks on the way:  run.mjs [--long] [--seed N]
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { scaled } from '../../support/deadlines.mjs';
import { cargoes } from './cargoes.mjs';

const { long, seed } = parseArgs({
  options: { long: { type: 'boolean' }, seed: { type: 'string', default: '1' } },
}).values;
const MIB = 2 ** 20;
/** Left alone, V8 widens its young generation by tens of MiB over a long run, without any leak. */
const FLAGS = ['--expose-gc', '--max-semi-space-size=1'];
/** The allocator and the compiler settle within this. Each leg makes 4 MiB of queues to leak. */
const SLACK = 16 * MIB;
/** The quick form starts its counters shortly before the wrap; the long one gets there by itself. */
const plan = long
  ? { start: 0, legs: 4, units: 110 * MIB }
  : { start: 2 ** 32 - 40 * MIB, legs: 1, units: 8 * MIB };

function voyage(cargo, legs) {
  const directory = mkdtempSync(join(tmpdir(), 'kfifo-soak-'));
  const program = fileURLToPath(new URL('voyage.mjs', import.meta.url));
  const orders = JSON.stringify({ ...plan, cargo, legs, directory, seed: Number(seed) });
  try {
    const limit = { timeout: scaled(120_000), killSignal: 'SIGKILL', stdio: 'pipe' };
    return JSON.parse(execFileSync(process.execPath, [...FLAGS, program, orders], limit));
  } finally {
    rmSync(directory, { recursive: true });
  }
}

console.log(`soak: seed ${seed}`);
const names = Object.keys(cargoes);
let failed = 0;
for (const cargo of names) {
  try {
    const [short, tenfold] = [voyage(cargo, plan.legs), voyage(cargo, 10 * plan.legs)];
    const [before, after] = [short, tenfold].map(
      ({ resident, descriptors }) =>
        `${(resident / MIB).toFixed(1)} MiB, ${descriptors} descriptors`,
    );
    const facts = `${before}; ten times as long, to ${tenfold.position}: ${after}`;
    assert.ok(tenfold.position > 2 ** 32, `the counters did not wrap: ${facts}`);
    assert.ok(tenfold.resident < short.resident + SLACK, `memory grew: ${facts}`);
    assert.equal(tenfold.descriptors, short.descriptors, `descriptors grew: ${facts}`);
    console.log(`ok   ${cargo}: ${facts}`);
  } catch (error) {
    failed++;
    console.log(`FAIL ${cargo}: ${error.message}`);
  }
}
console.log(`${names.length - failed} passed, ${failed} failed`);
process.exitCode = Number(failed > 0);
