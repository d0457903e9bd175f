// Interleaves trials: each round runs every entry of every row once, so that a slow spell of the
// machine cannot decide a row. Each trial has fresh processes, and inherits no code or garbage.
/** @import { Entry, EntryResult, Outcome, Row, RowResult } from './contract.js' */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { clearProgress, showRound, showTrial } from '../report/terminal.mjs';
import { makeScratch } from './scratch.mjs';

const TRIAL = fileURLToPath(new URL('../trial.mjs', import.meta.url));
const TRIAL_TIMEOUT_MS = 180_000;
const HAS_GROUPS = process.platform !== 'win32';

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
 * @param {string} scratch
 * @returns {Promise<Outcome>}
 */
async function measure({ name, cores = Infinity }, entry, scratch) {
  const command = [process.execPath, TRIAL, name, entry.repeats ?? entry.name];
  command.push('--scratch', scratch, ...(entry.build ? ['--build', entry.build] : []));
  if (cores < availableParallelism()) {
    if (process.platform !== 'linux') return { skipped: 'choosing cores needs taskset, on Linux' };
    command.unshift('taskset', '-c', firstCores(cores));
  }
  // The trial leads a process group, so that whatever it has started ends with it.
  const trial = spawn(command[0], command.slice(1), {
    detached: HAS_GROUPS,
    stdio: ['ignore', 'pipe', 'inherit'],
    timeout: TRIAL_TIMEOUT_MS,
  });
  const stop = () => {
    try {
      if (trial.pid) process.kill(HAS_GROUPS ? -trial.pid : trial.pid, 'SIGKILL');
    } catch {
      // Nothing of it was left.
    }
  };
  process.prependListener('exit', stop);
  const [output, [code, signal]] = await Promise.all([text(trial.stdout), once(trial, 'exit')]);
  stop();
  process.off('exit', stop);
  if (code !== 0) throw new Error(`"${name}", "${entry.name}" failed with ${signal ?? code}`);
  const outcome = JSON.parse(output);
  if (outcome.skipped || Number.isFinite(outcome.figure)) return outcome;
  throw new Error(`"${name}", "${entry.name}" printed ${output.trim()}, not a figure`);
}

/**
 * @param {EntryResult} result
 * @param {Outcome} outcome
 */
function record(result, outcome) {
  if ('figure' in outcome) {
    const { figure, ...extras } = outcome;
    result.samples.push(figure);
    for (const [key, value] of Object.entries(extras)) (result.extras[key] ??= []).push(value);
  } else result.skipped = outcome.skipped;
}

/**
 * @param {Row[]} rows
 * @param {number} rounds
 * @returns {Promise<RowResult[]>}
 */
export async function runRounds(rows, rounds) {
  const scratch = makeScratch();
  /** @type {RowResult[]} */
  const results = rows.map(({ name, unit, better, profile, targets, entries }) => ({
    ...{ name, unit, better, profile, targets },
    entries: entries.map(({ name, role, repeats }) => ({
      ...{ name, role, repeats },
      samples: [],
      extras: {},
    })),
  }));
  for (let round = 1; round <= rounds; round++) {
    for (const [r, row] of rows.entries()) {
      const where = `round ${round} of ${rounds}, row ${r + 1} of ${rows.length}: ${row.name}`;
      showRound(where);
      // Every other round runs backwards, so that no entry always follows its rival.
      const order = [...row.entries.entries()];
      for (const [e, entry] of round % 2 === 1 ? order : order.reverse()) {
        const result = results[r].entries[e];
        if (result.skipped !== undefined) continue;
        showTrial(`${where}: ${entry.name}`);
        record(result, await measure(row, entry, scratch));
      }
    }
  }
  clearProgress();
  return results;
}
