// Runs each trial in fresh processes, so that none inherits another's compiled code or garbage.
/** @import { Entry, Outcome, Row } from './contract.js' */
import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

// A first trial may have a peer to compile.
const TRIAL_TIMEOUT_MS = 180_000;

const scratch = mkdtempSync(join(existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'kfifo-bench-'));
const running = new AbortController();
process.on('exit', () => {
  running.abort();
  rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
});

/**
 * @param {number} count
 * @returns {string} the first of the cores that this process may use, as taskset lists them
 */
function firstCores(count) {
  const allowed = /Cpus_allowed_list:\s*(\S+)/.exec(readFileSync('/proc/self/status', 'utf8'));
  const cores = (allowed?.[1] ?? '0').split(',').flatMap((range) => {
    const [from, to = from] = range.split('-').map(Number);
    return Array.from({ length: to - from + 1 }, (_, i) => from + i);
  });
  return cores.slice(0, count).join(',');
}

/**
 * @param {Row} row
 * @param {Entry} entry
 * @returns {Promise<Outcome>}
 */
export async function measure(row, entry) {
  const trial = { ...row, ...entry, scratch, entries: undefined, targets: undefined };
  const program = fileURLToPath(new URL(trial.program, import.meta.url));
  const command = [process.execPath, program, JSON.stringify(trial)];
  if (trial.cores !== undefined) {
    if (process.platform !== 'linux') return { skipped: 'choosing cores needs taskset, on Linux' };
    command.unshift('taskset', '-c', firstCores(trial.cores));
  }
  const { stdout } = await promisify(execFile)(command[0], command.slice(1), {
    env: { ...process.env, KFIFO_IO_URING: trial.ioUring ? '1' : '0' },
    timeout: TRIAL_TIMEOUT_MS,
    signal: running.signal,
  });
  const outcome = JSON.parse(stdout);
  if (!outcome?.skipped && !Number.isFinite(outcome?.figure ?? outcome)) {
    throw new Error(`${row.name}, ${entry.name}: ${trial.program} printed ${stdout}, not a figure`);
  }
  return outcome;
}
