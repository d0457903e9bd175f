// Rewrites the figures in docs/benchmarks.md and the README, from runs that were saved by
// `npm run bench -- --published --json FILE`.
/** @import { Run } from './harness/contract.js' */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { ROOT } from './harness/build.mjs';
import { findFigures, formatComparisons, formatHeadlines } from './report/markdown.mjs';
import { PUBLISHED } from './suites/published.mjs';

const FIGURES = /(?<=<!-- figures -->).*(?=<!-- \/figures -->)/s;

/** @type {(name: string, figures: string) => Promise<void>} */
async function rewrite(name, figures) {
  const filepath = join(ROOT, name);
  const page = readFileSync(filepath, 'utf8');
  if (!FIGURES.test(page)) {
    throw new Error(`${filepath} needs <!-- figures --> and <!-- /figures --> around its table`);
  }
  const updated = page.replace(FIGURES, () => `\n\n${figures}\n\n`);
  writeFileSync(filepath, await format(updated, { ...(await resolveConfig(filepath)), filepath }));
}

/** @type {Run[]} */
const runs = process.argv.slice(2).map((file) => JSON.parse(readFileSync(file, 'utf8')));
if (runs.length === 0) {
  console.error('usage: node bench/publish.mjs RUN.json...   (one for each version of Node)');
  process.exit(2);
}

for (const run of runs) {
  for (const { row } of PUBLISHED.filter((comparison) => !findFigures(run, comparison))) {
    console.error(`the run on Node ${run.node} lacks "${row}", which is shown as not run`);
  }
}
await rewrite('docs/benchmarks.md', formatComparisons(runs, PUBLISHED));
await rewrite('README.md', formatHeadlines(runs, PUBLISHED));
