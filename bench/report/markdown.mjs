// The tables of docs/benchmarks.md and the README, with columns for each run.
/** @import { Comparison, Run } from '../harness/contract.js' */
import { median } from './figures.mjs';

const NOT_RUN = 'not run';

/** A third digit would be noise. */
const rounded = (/** @type {number} */ value) =>
  value.toLocaleString('en-US', { maximumSignificantDigits: 2 });

/** @param {Run} run */
const major = ({ node }) => `Node ${parseInt(node.slice(1))}`;

/** @type {(heading: string[], lines: string[][]) => string} */
const table = (heading, lines) =>
  [heading, heading.map(() => '---'), ...lines]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');

/**
 * @param {Run} run
 * @param {Comparison} comparison
 * @returns the medians and each round's gain, which is above 1 where kfifo is better; or nothing if
 *   the run lacks either entry
 */
export function findFigures(run, comparison) {
  const row = run.rows.find(({ name }) => name === comparison.row);
  const [ours, peer] = [comparison.ours, comparison.peer].map(
    (entry) => row?.entries.find(({ name }) => name === entry)?.samples,
  );
  if (!row || !ours?.length || !peer?.length) return undefined;
  const gains = ours.map((own, i) => (row.better === 'higher' ? own / peer[i] : peer[i] / own));
  return { unit: row.unit, ours: median(ours), peer: median(peer), gains };
}

/** @param {ReturnType<typeof findFigures>} figures */
function figureCells(figures) {
  if (!figures) return [NOT_RUN, ''];
  const { ours, peer, gains } = figures;
  const gain = `${rounded(median(gains))}×`;
  const range = `(${rounded(Math.min(...gains))}–${rounded(Math.max(...gains))})`;
  return [
    `${rounded(ours)} / ${rounded(peer)}`,
    `${median(gains) < 1 ? `**${gain}**` : gain} ${range}`,
  ];
}

/** @type {(runs: Run[], comparisons: Comparison[]) => string} */
export function formatComparisons(runs, comparisons) {
  const lines = comparisons.map((comparison) => {
    const figures = runs.map((run) => findFigures(run, comparison));
    const unit = figures.find(Boolean)?.unit;
    const work = unit ? `${comparison.label} (${unit})` : comparison.label;
    return [work, comparison.peer, ...figures.flatMap(figureCells)];
  });
  const columns = runs.flatMap((run) => [`${major(run)}: kfifo / peer`, 'Gain']);
  const machines = runs.map(
    (run) => `- Node ${run.node.slice(1)}: ${run.machine}; rounds: ${run.rounds}`,
  );
  return `${table(['Work', 'Peer', ...columns], lines)}\n\n${machines.join('\n')}`;
}

/** @type {(runs: Run[], comparisons: Comparison[]) => string} */
export function formatHeadlines(runs, comparisons) {
  const lines = comparisons
    .filter(({ headline }) => headline)
    .map((comparison) => [
      comparison.label,
      comparison.peer,
      ...runs.map((run) => {
        const figures = findFigures(run, comparison);
        return figures ? `${rounded(median(figures.gains))}×` : NOT_RUN;
      }),
    ]);
  return table(['Speed between processes', 'Against', ...runs.map(major)], lines);
}
