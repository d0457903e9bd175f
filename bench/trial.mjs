// Runs one trial in this process and prints its outcome as JSON.
/** @import { Trial } from './harness/contract.js' */
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { IS_SMOKE } from './harness/meter.mjs';
import { runTrial } from './harness/near.mjs';
import { makeScratch } from './harness/scratch.mjs';
import { selectOne } from './harness/selection.mjs';
import { ROWS } from './suites/index.mjs';

const DEFAULTS = {
  seconds: 0.25,
  ringBytes: 1 << 20,
  writers: 1,
  readers: 1,
  attached: 1,
  busyProcesses: 0,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seconds: { type: 'string' }, build: { type: 'string' }, scratch: { type: 'string' } },
});
if (positionals.length !== 2 || !(Number(values.seconds ?? 1) > 0)) {
  console.error('usage: node bench/trial.mjs ROW ENTRY [--seconds N] [--build DIR]');
  process.exit(2);
}

const row = selectOne(ROWS, positionals[0]);
const trial = /** @type {Trial} */ ({
  ...DEFAULTS,
  ...row,
  ...selectOne(row.entries, positionals[1]),
  ...(IS_SMOKE && { seconds: row.work === 'flow' ? 0.05 : 0.1 }),
  ...(values.seconds && { seconds: Number(values.seconds) }),
  build: values.build && resolve(values.build),
  scratch: values.scratch ?? makeScratch(),
});
process.stdout.write(`${JSON.stringify(await runTrial(trial))}\n`, () => process.exit());
