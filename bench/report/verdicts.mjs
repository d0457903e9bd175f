// Judges a run against its targets. A machine's speed can change severalfold within seconds, so a
// ratio is taken within each round, and the median of those ratios is judged.
/** @import { RowResult, Run, Target } from '../harness/contract.js' */
import { figure, median, spread } from './figures.mjs';

/**
 * @typedef {object} Verdict
 * @property {string} row
 * @property {string} subject
 * @property {string} wanted
 * @property {string} measured
 * @property {'holds' | 'MISSED' | 'skipped' | ''} result empty where there is no bound
 */

/**
 * @param {RowResult} row
 * @param {Target} target
 * @returns {Verdict[]} nothing if a filter left out either side, or the other build cannot run it
 */
function judge(row, { entry, against, extra, atLeast, atMost }) {
  const ours = row.entries.find(({ name }) => name === entry);
  const theirs = row.entries.find(({ name }) => name === against);
  if (!ours || (against !== undefined && !theirs) || (theirs?.repeats && theirs.skipped)) return [];

  const unit = theirs
    ? '×'
    : `${!extra && row.unit.startsWith('%') ? '' : ' '}${extra ?? row.unit}`;
  const bounds = [
    ...(atLeast === undefined ? [] : [`≥ ${figure(atLeast)}${unit}`]),
    ...(atMost === undefined ? [] : [`≤ ${figure(atMost)}${unit}`]),
  ];
  const ratio = theirs ? ` ÷ ${theirs.repeats ? 'the other build' : against}` : '';
  const subject = `${entry}${extra ? `: ${extra}` : ''}${ratio}`;
  const asked = { row: row.name, subject, wanted: bounds.join(', ') };
  const samples = extra ? ours.extras[extra] : ours.samples;
  if (!samples || ours.skipped || theirs?.skipped) {
    return [{ ...asked, measured: '', result: 'skipped' }];
  }

  const values = samples.map((sample, round) => sample / (theirs?.samples[round] ?? 1));
  const value = median(values);
  const holds = value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
  const measured = `${figure(value)}${theirs ? '×' : ''} ${spread(values)}`;
  return [{ ...asked, measured, result: bounds.length === 0 ? '' : holds ? 'holds' : 'MISSED' }];
}

/** @param {Run} run */
export const verdicts = (run) =>
  run.rows.flatMap((row) => row.targets.flatMap((target) => judge(row, target)));
