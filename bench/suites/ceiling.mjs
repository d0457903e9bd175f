// The most that the queues can move: nothing is allocated, and nothing is awaited.
/** @import { Entry, Row } from '../harness/contract.js' */
import { cLibrary, compare, KEEPS_PACE, kfifo, POST_MESSAGE } from './entries.mjs';

const OURS = kfifo('sync');
const [THREADS, PROCESSES] = OURS;
/** @type {Entry} */
const PURE = { ...THREADS, name: 'kfifo/pure', engine: 'kfifo/pure' };
/** @type {Entry[]} */
const [RINGBUF, DISRUPTOR, ZEROMQ] = [
  { name: 'ringbuf.js', contender: 'ringbuf', between: 'threads' },
  { name: 'shared-memory-disruptor', contender: 'disruptor', between: 'processes' },
  { name: 'zeromq', contender: 'zeromq', between: 'processes' },
];
const [C_RECORDS, C_BATCHES] = ['records', 'batches'].map(cLibrary);

/** @type {(name: string, settings: Partial<Row>) => Row} */
const ceiling = (name, settings) => ({
  name: `ceiling: ${name}`,
  section: 'The ceiling: one reused array, and no await',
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
    charted: true,
    entries: [...OURS, PURE, RINGBUF, DISRUPTOR, ZEROMQ, POST_MESSAGE],
    targets: [
      ...compare([THREADS], RINGBUF),
      ...compare([THREADS], POST_MESSAGE),
      ...compare([PROCESSES], DISRUPTOR),
      ...compare([PROCESSES], ZEROMQ),
    ],
  }),
  ceiling('1 KiB', { size: 1024 }),
  ceiling('64 KiB', {
    size: 65_536,
    entries: [...OURS, C_RECORDS],
    targets: compare([THREADS], C_RECORDS),
  }),
  ceiling('int32 in batches', {
    unit: 'million elements a second',
    type: 'int32',
    size: 1024 * Int32Array.BYTES_PER_ELEMENT,
    entries: [...OURS, C_BATCHES],
    targets: compare([THREADS], C_BATCHES),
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
