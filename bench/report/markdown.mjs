// The tables of docs/benchmarks.md, with a column for each run.
/** @import { Run } from '../harness/contract.js' */
import { describe } from './figures.mjs';
import { verdicts } from './verdicts.mjs';

/**
 * @param {string[]} heading
 * @param {string[][]} lines
 */
const table = (heading, lines) =>
  [heading, heading.map(() => '---'), ...lines]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`)
    .join('\n');

/** @param {Run[]} runs */
function targetLines(runs) {
  const judged = runs.map(verdicts);
  return judged[0].map(({ row, subject, wanted }, i) => [
    row === judged[0][i - 1]?.row ? '' : row,
    subject,
    wanted,
    ...judged.map((all) => {
      const found = all.find((verdict) => verdict.row === row && verdict.subject === subject);
      if (!found) return 'not run';
      return found.result === 'MISSED' ? `**${found.measured}**` : found.measured || found.result;
    }),
  ]);
}

/**
 * @param {Run[]} runs the first decides which rows are shown
 * @returns {string}
 */
export function formatTables(runs) {
  const versions = runs.map(({ node }) => `Node ${node.slice(1)}`);
  const rows = runs[0].rows.map(({ name, section, unit, better, entries }, i, all) => {
    const lines = entries.map((entry) => [
      entry.role === 'best' ? `${entry.name} (the best peer)` : entry.name,
      ...runs.map((run) => {
        const row = run.rows.find((other) => other.name === name);
        const found = row?.entries.find((other) => other.name === entry.name);
        return found ? describe(found).join(' ') : 'not run';
      }),
    ]);
    const heading = section === all[i - 1]?.section ? '' : `## ${section}\n\n`;
    return `${heading}### ${name}\n\n${table([`${unit}; ${better} is better`, ...versions], lines)}`;
  });
  return [
    runs.map((run, i) => `- ${versions[i]}: ${run.machine}; rounds: ${run.rounds}`).join('\n'),
    '## Targets',
    "A ratio is the median (lowest to highest) of the rounds' ratios. A miss is in bold.",
    table(['work', 'compared', 'wanted', ...versions], targetLines(runs)),
    'Each figure below is the median (lowest to highest) of the rounds.',
    ...rows,
  ].join('\n\n');
}
