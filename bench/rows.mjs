// Every row, in the order of the report.
/** @import { Row } from './contract.js' */

const TOPICS = ['bytes', 'messages', 'latency', 'crowds', 'hardware', 'costs'];
const modules = await Promise.all(TOPICS.map((topic) => import(`./rows/${topic}.mjs`)));

/** @type {Row[]} */
export const ROWS = modules.flatMap(({ rows }) => rows);

// A misspelt name would otherwise drop its target from the report unseen.
for (const { name, targets = [] } of ROWS) {
  for (const { entry, against = entry, row = name } of targets) {
    for (const [inRow, wanted] of [
      [name, entry],
      [row, against],
    ]) {
      if (!ROWS.some((r) => r.name === inRow && r.entries.some((e) => e.name === wanted))) {
        throw new Error(
          `a target of "${name}" names "${wanted}" in "${inRow}", which is not there`,
        );
      }
    }
  }
}
