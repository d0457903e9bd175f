// Whether a job queue's costs grow faster than its size: linear is a ratio of 10, a square 100.
/** @import { Row } from '../harness/contract.js' */

/** @type {import('../harness/contract.js').Entry[]} */
const entries = [
  { name: '10,000 slots', role: 'ours', jobs: 10_000 },
  { name: '100,000 slots', role: 'ours', jobs: 100_000 },
];

/** @type {Row[]} */
export default [
  ['length', 'length'],
  ['stats', 'stats()'],
  ['clear', 'clear() of returned jobs'],
  ['flush', 'acks while flush() waits'],
  ['together', 'redelivery, all at once'],
  ['singly', 'redelivery, one by one'],
].map(([mode, name]) => ({
  name: `jobs: ${name}`,
  unit: 'µs',
  better: 'lower',
  work: 'job-costs',
  mode,
  entries,
  targets: [{ entry: entries[1].name, against: entries[0].name, atMost: 20 }],
  skipsSmoke: mode !== 'flush',
}));
