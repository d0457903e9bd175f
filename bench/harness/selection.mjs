// Decides which trials run.
/** @import { Comparison, Row } from './contract.js' */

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
 * @template {{ name: string }} T
 * @param {T[]} items
 * @param {string} filter
 */
export function selectOne(items, filter) {
  const found = matching(items, filter);
  if (found.length === 1) return found[0];
  const names = (found.length > 0 ? found : items).map(({ name }) => `"${name}"`);
  throw new Error(`"${filter}" must pick one of ${names.join(', ')}`);
}

/**
 * Filters that name rows narrow the rows; the others narrow the entries.
 * @param {Row[]} all
 * @param {string[]} filters
 * @returns {Row[]}
 */
export function select(all, filters) {
  const ofRows = filters.filter((filter) => matching(all, filter).length > 0);
  const ofEntries = filters.filter((filter) => !ofRows.includes(filter));
  const named = ofRows.flatMap((filter) => matching(all, filter));
  const rows = named.length > 0 ? all.filter((row) => named.includes(row)) : all;
  const entries = rows.flatMap((row) => row.entries);
  const unused = ofEntries.find((filter) => matching(entries, filter).length === 0);
  if (unused !== undefined) throw new Error(`nothing matches "${unused}"; --help lists the rows`);
  const chosen = ofEntries.length > 0 ? ofEntries.flatMap((f) => matching(entries, f)) : entries;
  return rows
    .map((row) => ({ ...row, entries: row.entries.filter((entry) => chosen.includes(entry)) }))
    .filter((row) => row.entries.length > 0);
}

/**
 * Keeps only the rows and entries that the comparisons need.
 * @param {Row[]} all
 * @param {Comparison[]} comparisons
 * @returns {Row[]}
 */
export const selectCompared = (all, comparisons) =>
  comparisons.map(({ row: name, ours, peer }) => {
    const row = selectOne(all, name);
    return { ...row, entries: [ours, peer].map((entry) => selectOne(row.entries, entry)) };
  });

/**
 * Follows each of kfifo's entries with the same on another build, and compares the two.
 * @param {Row} row
 * @param {string} build
 * @returns {Row}
 */
export function withOtherBuild(row, build) {
  const targets = [...row.targets];
  const entries = row.entries.flatMap((entry) => {
    if (entry.role !== 'ours') return [entry];
    const name = `${entry.name} (other build)`;
    targets.push({ entry: entry.name, against: name, ...(entry.againstBuild ?? row.againstBuild) });
    return [entry, { name, repeats: entry.name, build }];
  });
  return { ...row, entries, targets };
}
