// Runs each trial in fresh processes, so that none inherits another's compiled code or garbage.
/** @import { Entry, Row, Trial } from './contract.js' */
import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const WRITER = fileURLToPath(new URL('writer.mjs', import.meta.url));
const FAN_IN = fileURLToPath(new URL('fan-in/reader.mjs', import.meta.url));
const TRIAL_TIMEOUT_MS = 30_000;

const scratch = mkdtempSync(join(existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'kfifo-bench-'));
const running = new AbortController();
process.on('exit', () => {
  running.abort();
  rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
});

/**
 * @param {Row} row
 * @param {Entry} entry
 * @returns {Promise<number>} the figure, in the unit of the row's work
 */
export async function measure({ work, payload, size, wait, writers }, { contender, between }) {
  /** @type {Trial} */
  const trial = { work, payload, size, wait, writers, contender, between, scratch };
  const program = writers === undefined ? WRITER : FAN_IN;
  const { stdout } = await promisify(execFile)(process.execPath, [program, JSON.stringify(trial)], {
    timeout: TRIAL_TIMEOUT_MS,
    signal: running.signal,
  });
  return JSON.parse(stdout);
}
