// What the benchmark prints. Progress goes to stderr: one changing line on a terminal, and
// elsewhere a line for each round of a row.
/** @import { RowResult, Run } from '../harness/contract.js' */
import { describe } from './figures.mjs';
import { verdicts } from './verdicts.mjs';

const { stderr } = process;

/** @param {string} text */
export function showTrial(text) {
  if (stderr.isTTY) stderr.write(`\r\x1b[K${text.slice(0, (stderr.columns || 80) - 1)}`);
}

/** @param {string} text */
export function showRound(text) {
  if (!stderr.isTTY) stderr.write(`${text}\n`);
}

export const clearProgress = () => showTrial('');

/**
 * @param {string[][]} lines
 * @returns {string[]} the lines, indented and with their cells in columns
 */
function align(lines) {
  /** @param {number} column */
  const width = (column) => Math.max(...lines.map((cells) => cells[column]?.length ?? 0));
  return lines.map((cells) =>
    `  ${cells.map((cell, i) => cell.padEnd(width(i))).join('  ')}`.trimEnd(),
  );
}

/** @param {Run} run */
export const formatHeading = ({ node, machine, rounds }) =>
  `Node ${node}, ${machine}\n` +
  `Median (lowest to highest) of ${rounds} interleaved ${rounds === 1 ? 'round' : 'rounds'}`;

/** @param {RowResult} row */
export const formatRow = ({ name, unit, better, entries }) =>
  [
    `${name} (${unit}; ${better} is better)`,
    ...align(entries.map((entry) => [entry.name, ...describe(entry)])),
  ].join('\n');

/** @param {Run} run */
export function formatTargets(run) {
  const all = verdicts(run);
  if (all.length === 0) return '';
  const [heading, ...lines] = align([
    ['', 'measured', 'wanted', ''],
    ...all.map(({ subject, measured, wanted, result }) => [subject, measured, wanted, result]),
  ]);
  const judged = all.filter(({ result }) => result === 'holds' || result === 'MISSED');
  const held = all.filter(({ result }) => result === 'holds').length;
  const profiles = run.rows.flatMap(({ name, profile }) => {
    const missed = all.some(({ row, result }) => row === name && result === 'MISSED');
    return missed && profile ? `${name}\n  ${profile}` : [];
  });
  return [
    "\nTargets (a ratio is the median of the rounds' ratios)",
    heading,
    ...lines.map((line, i) => (all[i].row === all[i - 1]?.row ? line : `${all[i].row}\n${line}`)),
    ...(profiles.length > 0
      ? ['\nWhere the time went when these misses were profiled', ...profiles]
      : []),
    `\n${held} of ${judged.length} targets hold`,
  ].join('\n');
}
