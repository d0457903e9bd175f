// `npm run bench`: picks the rows, measures them, and prints or saves the figures.
/** @import { Run } from './harness/contract.js' */
import { existsSync, writeFileSync } from 'node:fs';
import { availableParallelism, constants, cpus } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { runRounds } from './harness/rounds.mjs';
import { select, selectCompared, withOtherBuild } from './harness/selection.mjs';
import { clearProgress, formatHeading, formatRow, formatTargets } from './report/terminal.mjs';
import { ROWS } from './suites/index.mjs';
import { PUBLISHED } from './suites/published.mjs';

const USAGE = `usage: npm run bench -- [FILTER...] [--published] [--rounds N] [--against DIR] [--json FILE]
       npm run bench -- [FILTER...] --smoke   (checks that the trials work, and gives no figures)
A FILTER is a row's or an entry's name, or part of one, such as cbor: or threads.
A colon alone picks every row that has such a prefix.
--published runs only the rows and entries that docs/benchmarks.md shows.
DIR holds another kfifo, built or installed, on which kfifo's entries run too.
rows:\n${ROWS.map(({ name }) => `  ${name}`).join('\n')}`;

async function main() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      rounds: { type: 'string', default: '5' },
      against: { type: 'string' },
      json: { type: 'string' },
      published: { type: 'boolean' },
      smoke: { type: 'boolean' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  if (values.help) return console.log(USAGE);
  const rounds = Number(values.rounds);
  if (!Number.isInteger(rounds) || rounds < 1) {
    throw new Error(`--rounds is "${values.rounds}"; give a whole number from 1 up`);
  }
  const other = values.against && resolve(values.against);
  if (other && !['package.json', 'dist'].every((name) => existsSync(join(other, name)))) {
    throw new Error(`--against is "${other}"; give the folder of a built or installed kfifo`);
  }
  const offered = values.published ? selectCompared(ROWS, PUBLISHED) : ROWS;
  const rows = select(offered, positionals).map((row) =>
    other ? withOtherBuild(row, other) : row,
  );
  if (values.smoke) {
    process.env.KFIFO_BENCH_SMOKE = '1';
    const isChosen = values.published || positionals.length > 0;
    const distinct = rows.filter((row) => isChosen || !row.skipsSmoke);
    const entries = (await runRounds(distinct, 1)).flatMap((row) => row.entries);
    const skipped = entries.flatMap(({ name, skipped }) => (skipped ? `${name}: ${skipped}` : []));
    return console.log([`${entries.length - skipped.length} trials ran`, ...skipped].join('\n'));
  }
  const cpu = cpus()[0]?.model.trim() ?? 'unknown CPU';
  const machine = `${process.platform} ${process.arch}, ${cpu}, ${availableParallelism()} cores`;
  /** @type {Run} */
  const run = { node: process.version, machine, rounds, rows: [] };
  console.log(formatHeading(run));

  run.rows = await runRounds(rows, rounds);
  for (const result of run.rows) console.log(`\n${formatRow(result)}`);

  console.log(formatTargets(run));
  if (values.json) writeFileSync(values.json, `${JSON.stringify(run, null, 2)}\n`);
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
