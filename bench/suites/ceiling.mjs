// The most that the queues can move: nothing is allocated, and nothing is awaited.
// Each side calls `put` or `getInto` on one reused array, and waits only when that fails. These rows
// are for `--against`, where no codec or promise hides a change in the ring.
/** @import { Entry, Row } from '../harness/contract.js' */
import { compare, KEEPS_PACE, kfifo, POST_MESSAGE } from './entries.mjs';

const OURS = kfifo('sync');
const [THREADS] = OURS;
/** @type {Entry} */
const PURE = { ...THREADS, name: 'kfifo/pure', engine: 'kfifo/pure' };

/** @type {(name: string, settings: Partial<Row>) => Row} */
const ceiling = (name, settings) => ({
  name: `ceiling: ${name}`,
  unit: 'million a second',
  better: 'higher',
  work: 'flow',
  values: 'reused',
  entries: OURS,
  targets: [],
  againstBuild: KEEPS_PACE,
  ...settings,
});

/** @type {Row[]} */
export default [
  ceiling('int32', { values: 'numbers', type: 'int32' }),
  ceiling('64 B', {
    size: 64,
    entries: [...OURS, PURE, POST_MESSAGE],
    targets: compare([THREADS], POST_MESSAGE),
  }),
  ceiling('1 KiB', { size: 1024 }),
  ceiling('64 KiB', { size: 65_536 }),
  ceiling('int32 in batches', {
    unit: 'million elements a second',
    type: 'int32',
    size: 1024 * Int32Array.BYTES_PER_ELEMENT,
  }),
  ceiling('4 writers on 2 cores', {
    size: 64,
    writers: 4,
    cores: 2,
    entries: [
      { ...THREADS, name: 'kfifo RecordFifo' },
      { ...THREADS, name: 'kfifo SlotQueue', slots: true },
      POST_MESSAGE,
    ],
    targets: compare([{ name: 'kfifo RecordFifo' }, { name: 'kfifo SlotQueue' }], POST_MESSAGE),
  }),
];
