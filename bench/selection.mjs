// Decides which trials run, and in what order.
/** @import { Row } from './contract.js' */

/**
 * A whole name picks that item alone.
 * @template {{ name: string }} T
 * @param {T[]} items
 * @param {string} filter
 */
function matching(items, filter) {
  const text = filter.toLowerCase();
  const exact = items.filter(({ name }) => name.toLowerCase() === text);
  return exact.length > 0 ? exact : items.filter(({ name }) => name.toLowerCase().includes(text));
}

/**
 * Filters that name rows narrow the rows; the others narrow the contenders. What a chosen entry is
 * compared with in another row comes along.
 * @param {Row[]} all
 * @param {string[]} filters
 * @returns {Row[]}
 */
export function select(all, filters) {
  const ofRows = filters.filter((filter) => matching(all, filter).length > 0);
  const ofEntries = filters.filter((filter) => !ofRows.includes(filter));
  const rows = ofRows.length > 0 ? ofRows.flatMap((filter) => matching(all, filter)) : all;
  const entries = rows.flatMap((row) => row.entries);
  const unused = ofEntries.find((filter) => matching(entries, filter).length === 0);
  if (unused !== undefined) throw new Error(`nothing matches "${unused}"; --help lists the rows`);
  const chosen = ofEntries.length > 0 ? ofEntries.flatMap((f) => matching(entries, f)) : entries;

  const targets = rows.flatMap(({ entries, targets = [] }) =>
    targets.filter(({ entry }) => entries.some((e) => e.name === entry && chosen.includes(e))),
  );
  return all
    .map((row) => ({
      ...row,
      entries: row.entries.filter(
        (entry) =>
          (rows.includes(row) && chosen.includes(entry)) ||
          targets.some((target) => target.row === row.name && target.against === entry.name),
      ),
    }))
    .filter((row) => row.entries.length > 0);
}

/**
 * @param {Row[]} rows
 * @returns {Row[]} the rows, with those that a target links next to each other
 */
export function comparedTogether(rows) {
  const leaders = rows.map((_, index) => index);
  for (const [index, { targets = [] }] of rows.entries()) {
    for (const target of targets) {
      const other = rows.findIndex(({ name }) => name === target.row);
      if (other < 0) continue;
      const pair = [leaders[index], leaders[other]];
      for (const [i, leader] of leaders.entries()) {
        if (pair.includes(leader)) leaders[i] = Math.min(...pair);
      }
    }
  }
  return [...new Set(leaders)].flatMap((leader) => rows.filter((_, i) => leaders[i] === leader));
}
