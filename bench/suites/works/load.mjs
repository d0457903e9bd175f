// The time that `require` takes in a process that has loaded nothing else.
/** @import { Work } from '../../harness/contract.js' */
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { resolveKfifo } from '../../harness/build.mjs';
import { percentile } from '../../harness/meter.mjs';

const PROBE = fileURLToPath(new URL('load-probe.cjs', import.meta.url));
const PROCESSES = 5;

/** @type {Work} */
export default {
  near({ trial }) {
    const command = [...process.execArgv, PROBE, resolveKfifo(trial)];
    const runs = Array.from({ length: PROCESSES }, () =>
      JSON.parse(execFileSync(process.execPath, command, { encoding: 'utf8' })),
    );
    const [loaded, created] = [0, 1].map((step) => runs.map((times) => times[step]));
    return { figure: percentile(loaded, 50), 'with a first queue': percentile(created, 50) };
  },
};
