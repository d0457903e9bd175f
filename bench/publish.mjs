// Rewrites the figures in docs/ from runs saved by `npm run bench -- --json FILE`.
/** @import { Run } from './harness/contract.js' */
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import { drawChart } from './report/chart.mjs';
import { formatTables } from './report/markdown.mjs';

const PAGE = fileURLToPath(new URL('../docs/benchmarks.md', import.meta.url));
const CHART = new URL('../docs/benchmark.svg', import.meta.url);
const FIGURES = /(?<=<!-- figures -->).*(?=<!-- \/figures -->)/s;

/** @type {Run[]} */
const runs = process.argv.slice(2).map((file) => JSON.parse(readFileSync(file, 'utf8')));
if (runs.length === 0) {
  console.error('usage: node bench/publish.mjs RUN.json...\nThe chart shows the last run.');
  process.exit(2);
}

const page = readFileSync(PAGE, 'utf8');
if (!FIGURES.test(page)) {
  throw new Error(`${PAGE} needs <!-- figures --> and <!-- /figures --> around its tables`);
}
const updated = page.replace(FIGURES, () => `\n\n${formatTables(runs)}\n\n`);
writeFileSync(PAGE, await format(updated, { ...(await resolveConfig(PAGE)), filepath: PAGE }));
writeFileSync(CHART, drawChart(runs[runs.length - 1]));
