// Interleaves trials: each round runs every entry of every row once. So rivals meet the same
// weather, and one spell of it cannot decide a row.
/** @import { EntryResult, Outcome, Row, RowResult } from './contract.js' */
import { measure } from './measure.mjs';
import { clearProgress, showRound, showTrial } from './output/terminal.mjs';

/**
 * @param {EntryResult} result
 * @param {Outcome} outcome
 */
function record(result, outcome) {
  if (typeof outcome === 'number') result.samples.push(outcome);
  else if ('figure' in outcome) {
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
  /** @type {RowResult[]} */
  const results = rows.map(({ name, unit, better, targets = [], entries }) => ({
    name,
    unit,
    better,
    targets,
    entries: entries.map((entry) => ({ name: entry.name, samples: [], extras: {} })),
  }));
  for (let round = 1; round <= rounds; round++) {
    for (const [r, row] of rows.entries()) {
      const where = `round ${round} of ${rounds}, row ${r + 1} of ${rows.length}: ${row.name}`;
      showRound(where);
      for (const [e, entry] of row.entries.entries()) {
        const result = results[r].entries[e];
        if (result.skipped !== undefined) continue;
        showTrial(`${where}: ${entry.name}`);
        record(result, await measure(row, entry));
      }
    }
  }
  clearProgress();
  return results;
}
