// `npm run bench`: picks the rows, interleaves their contenders and prints the table.
/** @import { Row, Work } from './contract.js' */
import { constants } from 'node:os';
import { parseArgs } from 'node:util';
import { measure } from './measure.mjs';
import { formatHeading, formatRow } from './report.mjs';
import { ROWS } from './rows.mjs';

const USAGE = `usage: npm run bench -- [FILTER...] [--rounds N]
A FILTER is part of a row's or a contender's name, such as "64 B" or ringbuf.
rows: ${ROWS.map(({ name }) => name).join('; ')}`;

/**
 * Filters that name rows narrow the rows; the others narrow the contenders.
 * @param {string[]} filters
 */
function select(filters) {
  /** @type {(item: { name: string }, filter: string) => boolean} */
  const matches = ({ name }, filter) => name.toLowerCase().includes(filter.toLowerCase());
  /** @type {<T extends { name: string }>(items: T[], by: string[]) => T[]} */
  const narrow = (items, by) =>
    items.filter((item) => by.length === 0 || by.some((filter) => matches(item, filter)));

  const ofRows = filters.filter((filter) => ROWS.some((row) => matches(row, filter)));
  const ofEntries = filters.filter((filter) => !ofRows.includes(filter));
  const rows = narrow(ROWS, ofRows)
    .map((row) => ({ ...row, entries: narrow(row.entries, ofEntries) }))
    .filter(({ entries }) => entries.length > 0);
  const entries = rows.flatMap((row) => row.entries);
  const unused = ofEntries.find((filter) => !entries.some((entry) => matches(entry, filter)));
  if (unused !== undefined) throw new Error(`nothing matches "${unused}"\n${USAGE}`);
  return rows;
}

/** @param {string} text */
function showProgress(text) {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text}`);
}

/**
 * @param {Row} row
 * @param {number} rounds
 */
async function runRow(row, rounds) {
  const results = row.entries.map((entry) => ({ ...entry, samples: /** @type {number[]} */ ([]) }));
  for (let round = 1; round <= rounds; round++) {
    for (const result of results) {
      showProgress(`${row.name}: round ${round} of ${rounds}, ${result.name}`);
      result.samples.push(await measure(row, result));
    }
  }
  showProgress('');
  /** @type {Work} */
  const work = (await import(`./works/${row.work}.mjs`)).default;
  console.log(`\n${formatRow(`${row.name} (${work.unit})`, results)}`);
}

async function main() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { rounds: { type: 'string', default: '5' }, help: { type: 'boolean', short: 'h' } },
  });
  if (values.help) return console.log(USAGE);
  const rounds = Number(values.rounds);
  if (!Number.isInteger(rounds) || rounds < 1) {
    throw new Error(`--rounds is "${values.rounds}"; give a whole number from 1 up`);
  }
  const rows = select(positionals);
  console.log(formatHeading(rounds));
  for (const row of rows) await runRow(row, rounds);
}

// Leaving through exit() stops the running trial and removes its files.
for (const signal of /** @type {const} */ (['SIGINT', 'SIGTERM', 'SIGHUP'])) {
  process.once(signal, () => process.exit(128 + constants.signals[signal]));
}

try {
  await main();
} catch (error) {
  showProgress('');
  console.error(`bench: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
}
