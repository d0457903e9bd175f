// Judges a run against its targets. A machine's speed can change severalfold within seconds, so a
// ratio is taken within each round, and the median of those ratios is judged.
/** @import { RowResult, Run, Target } from '../contract.js' */
import { figure, median, spread } from './figures.mjs';

/**
 * @typedef {object} Verdict
 * @property {string} row
 * @property {string} subject
 * @property {string} wanted
 * @property {string} measured
 * @property {'holds' | 'MISSED' | 'skipped'} result
 */

/**
 * @param {Run} run
 * @param {RowResult} row
 * @param {Target} target
 * @returns {Verdict[]} nothing if a filter left out either side
 */
function judge(run, row, { entry, against, row: otherRow = row.name, atLeast, atMost }) {
  const ours = row.entries.find(({ name }) => name === entry);
  const theirs = run.rows
    .find(({ name }) => name === otherRow)
    ?.entries.find(({ name }) => name === against);
  if (!ours || (against !== undefined && !theirs)) return [];

  const unit = theirs ? '×' : `${row.unit.startsWith('%') ? '' : ' '}${row.unit}`;
  const bounds = [
    ...(atLeast === undefined ? [] : [`≥ ${figure(atLeast)}${unit}`]),
    ...(atMost === undefined ? [] : [`≤ ${figure(atMost)}${unit}`]),
  ];
  const elsewhere = otherRow === row.name ? '' : ` (${otherRow})`;
  const subject = theirs ? `${entry} ÷ ${against}${elsewhere}` : entry;
  const asked = { row: row.name, subject, wanted: bounds.join(', ') };
  if (ours.skipped ?? theirs?.skipped) return [{ ...asked, measured: '', result: 'skipped' }];

  const values = ours.samples.map((sample, round) => sample / (theirs?.samples[round] ?? 1));
  const value = median(values);
  const holds = value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
  const measured = `${figure(value)}${theirs ? '×' : ''} ${spread(values)}`;
  return [{ ...asked, measured, result: holds ? 'holds' : 'MISSED' }];
}

/** @param {Run} run */
export const verdicts = (run) =>
  run.rows.flatMap((row) => row.targets.flatMap((target) => judge(run, row, target)));
