// `npm run bench`: picks the rows, measures them, and prints or saves the figures.
/** @import { Run } from './contract.js' */
import { writeFileSync } from 'node:fs';
import { availableParallelism, constants, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { drawChart } from './output/chart.mjs';
import { clearProgress, formatHeading, formatRow, formatTargets } from './output/terminal.mjs';
import { runRounds } from './rounds.mjs';
import { ROWS } from './rows.mjs';
import { comparedTogether, select } from './selection.mjs';

const USAGE = `usage: npm run bench -- [FILTER...] [--rounds N] [--json FILE] [--svg FILE]
A FILTER is a row's or a contender's name, or part of one, such as "64 B" or ringbuf.
rows:\n${ROWS.map(({ name }) => `  ${name}`).join('\n')}`;

async function main() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      rounds: { type: 'string', default: '5' },
      json: { type: 'string' },
      svg: { type: 'string' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  if (values.help) return console.log(USAGE);
  const rounds = Number(values.rounds);
  if (!Number.isInteger(rounds) || rounds < 1) {
    throw new Error(`--rounds is "${values.rounds}"; give a whole number from 1 up`);
  }
  const rows = select(ROWS, positionals);
  const cpu = cpus()[0]?.model.trim() ?? 'unknown CPU';
  const machine = `${process.platform} ${process.arch}, ${cpu}, ${availableParallelism()} cores`;
  /** @type {Run} */
  const run = { node: process.version, machine, rounds, rows: [] };
  console.log(formatHeading(run));

  run.rows = await runRounds(comparedTogether(rows), rounds);
  const order = rows.map(({ name }) => name);
  run.rows.sort((a, b) => order.indexOf(a.name) - order.indexOf(b.name));
  for (const result of run.rows) console.log(`\n${formatRow(result)}`);

  console.log(formatTargets(run));
  if (values.json) writeFileSync(values.json, `${JSON.stringify(run, null, 2)}\n`);
  if (values.svg) writeFileSync(values.svg, drawChart(run));
}

// Leaving through exit() stops the running trial and removes its files.
for (const signal of /** @type {const} */ (['SIGINT', 'SIGTERM', 'SIGHUP'])) {
  process.once(signal, () => process.exit(128 + constants.signals[signal]));
}

try {
  await main();
} catch (error) {
  clearProgress();
  console.error(`bench: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
}
