// Numbers and byte records, one a call, from one writer to one reader.
/** @import { Row, Target } from '../contract.js' */
import { RING_BYTES } from '../messages.mjs';

const THREADS = { name: 'kfifo, threads', contender: 'kfifo', between: 'threads' };
const PROCESSES = { name: 'kfifo, processes', contender: 'kfifo', between: 'processes' };
const PURE = { name: 'kfifo/pure', contender: 'kfifo-pure', between: 'threads' };
const RINGBUF = { name: 'ringbuf.js', contender: 'ringbuf', between: 'threads' };
const POST = { name: 'postMessage', contender: 'node-channel', between: 'threads' };
const CHILD = { name: 'child.send', contender: 'node-channel', between: 'processes' };
const C = { name: 'C library', program: 'c/main.mjs', ring: 'kfifo', mode: 'records' };

// Entries that a target compares run close together in a round.
const EVERYONE = [PURE, THREADS, RINGBUF, POST, PROCESSES, CHILD];

export const STREAM = /** @type {const} */ ({
  unit: 'million messages a second',
  better: 'higher',
  program: 'writer.mjs',
  work: 'stream',
  wait: 'sync',
  payload: 'bytes',
  size: 64,
});

/**
 * @param {{ name: string }} entry
 * @param {Record<string, number>} ratios
 * @returns {Target[]}
 */
const beats = (entry, ratios) =>
  Object.entries(ratios).map(([against, atLeast]) => ({ entry: entry.name, against, atLeast }));

/** @type {Row[]} */
export const rows = [
  {
    ...STREAM,
    name: 'int32',
    payload: 'int32',
    size: 4,
    entries: EVERYONE,
    targets: beats(THREADS, { 'ringbuf.js': 8, 'kfifo/pure': 0.9 }),
  },
  {
    ...STREAM,
    name: '64 B',
    entries: [PURE, THREADS, RINGBUF, POST],
    targets: beats(THREADS, { 'ringbuf.js': 5, postMessage: 50, 'kfifo/pure': 1.3 }),
  },
  {
    ...STREAM,
    name: '64 B between processes',
    between: 'processes',
    entries: [
      CHILD,
      { name: 'Unix socket', contender: 'unix-socket' },
      PROCESSES,
      { name: 'shared-memory-disruptor', contender: 'disruptor' },
      { name: 'zeromq', contender: 'zeromq' },
    ],
    targets: beats(PROCESSES, {
      'child.send': 100,
      'Unix socket': 30,
      zeromq: 50,
      'shared-memory-disruptor': 8,
    }),
  },
  {
    ...STREAM,
    name: '1 KiB',
    size: 1024,
    entries: EVERYONE,
    targets: beats(THREADS, { 'ringbuf.js': 8, 'kfifo/pure': 1.5 }),
  },
  {
    ...STREAM,
    name: '64 KiB',
    size: 64 * 1024,
    entries: [PURE, THREADS, C, RINGBUF, POST, PROCESSES, CHILD],
    targets: beats(THREADS, { 'ringbuf.js': 20, 'kfifo/pure': 2, 'C library': 0.85 }),
  },
  { ...STREAM, name: '64 B, both ends on one core', cores: 1, entries: EVERYONE },
  {
    ...STREAM,
    name: '64 B, by size of ring',
    entries: [1, 16].map((mebibytes) => ({
      ...THREADS,
      name: `kfifo, ${mebibytes} MiB`,
      ringBytes: mebibytes * RING_BYTES,
    })),
  },
  {
    ...STREAM,
    name: '64 B, linked queue',
    entries: [
      { name: 'LinkedQueue', contender: 'linked', between: 'threads' },
      { ...THREADS, name: 'RecordFifo' },
      POST,
    ],
  },
];
