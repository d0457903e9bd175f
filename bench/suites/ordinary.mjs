// kfifo as a service calls it, beside the best that Node alone can do.
/** @import { Entry, Row, Settings } from '../harness/contract.js' */
import { CHILD_SEND, compare, kfifo, POST_MESSAGE } from './entries.mjs';

const section = 'Ordinary use: new values, each one checked';
const AWAITED = kfifo('await');
const BATCHED = kfifo('batches', 'kfifo batches');
const STREAMS = kfifo('stream');

/**
 * @param {string} name
 * @param {Partial<Row>} settings its `entries` are added to the usual ones
 * @param {Settings['packing']} packing how the best peer packs a batch
 * @param {number[]} wanted times that peer's rate: one at a time, and in batches
 * @returns {Row}
 */
function flow(name, { entries = [], ...settings }, packing, wanted = []) {
  /** @type {Entry} */
  const best = { ...POST_MESSAGE, name: 'postMessage in batches', role: 'best', packing };
  return {
    name,
    section,
    unit: 'million a second',
    better: 'higher',
    charted: true,
    work: 'flow',
    ...settings,
    entries: [...AWAITED, best, ...BATCHED, POST_MESSAGE, ...entries],
    targets: [AWAITED, BATCHED].flatMap((ours, i) => compare(ours, best, { atLeast: wanted[i] })),
  };
}

/** @type {(label: string, size: number, atLeast: number) => Row} */
function pipeline(label, size, atLeast) {
  /** @type {Entry} */
  const pipe = {
    name: "a child's stdout",
    role: 'best',
    contender: 'stdout',
    between: 'processes',
  };
  return {
    name: `pipeline, ${label} chunks`,
    section,
    unit: 'MB a second',
    better: 'higher',
    charted: size > 1024,
    work: 'pipeline',
    type: 'uint8',
    size,
    entries: [...STREAMS, pipe, CHILD_SEND],
    targets: compare(STREAMS, pipe, { atLeast }),
  };
}

/** @type {(name: string, settings: Partial<Row>, peer: Entry, atLeast?: number) => Row} */
const calls = (name, settings, peer, atLeast) => ({
  name,
  section,
  unit: 'thousand a second',
  better: 'higher',
  work: 'calls',
  codec: 'json',
  inFlight: 1,
  ...settings,
  entries: [...AWAITED, POST_MESSAGE, CHILD_SEND].map((entry) =>
    entry === peer ? { ...entry, role: 'best' } : entry,
  ),
  targets: compare(AWAITED, peer, { atLeast }),
});

const BUFFERS = /** @type {const} */ ({ values: 'buffers', codec: 'buffer' });
const LINES = /** @type {const} */ ({ values: 'lines', codec: 'utf8' });
/** @type {Entry} */
const V8 = { ...AWAITED[0], name: "kfifo 'v8', threads", codec: 'v8' };
/** @type {Entry} */
const BY_HAND = { ...POST_MESSAGE, name: 'Float64Array, by hand', packing: 'float64' };
const [, IDLE] = AWAITED;

/** @type {Row[]} */
export default [
  flow(
    'Buffers of 16 to 512 B',
    { ...BUFFERS, size: 16, maxSize: 512, entries: [CHILD_SEND] },
    'frames',
    [1.5, 3],
  ),
  flow('Buffers of 1 to 16 KiB', { ...BUFFERS, size: 1024, maxSize: 16_384 }, 'frames', [4, 4]),
  flow('log lines, ASCII', { ...LINES, scripts: 'ascii' }, 'array', [1, 1.5]),
  flow('log lines, other scripts', { ...LINES, scripts: 'other' }, 'array', [1, 1.5]),
  flow(
    'small objects, JSON',
    { values: 'objects', codec: 'json', entries: [CHILD_SEND] },
    'json',
    [0.7, 1],
  ),
  flow('package.json files', { values: 'manifests', codec: 'json' }, 'json'),
  flow(
    'objects with dates and bytes, msgpackr',
    { values: 'events', codec: 'msgpackr', entries: [V8] },
    'array',
    [1.2, 1.5],
  ),
  flow(
    'struct of 4 numbers',
    { values: 'samples', type: 'struct', entries: [BY_HAND] },
    'json',
    [3, 8],
  ),
  pipeline('64 KiB', 65_536, 2),
  pipeline('100 B', 100, 5),
  calls('calls, 1 in flight', { charted: true }, POST_MESSAGE, 6),
  calls('calls, 64 in flight', { inFlight: 64 }, POST_MESSAGE),
  // Longer, since the scheduler hands the cores out some milliseconds at a time.
  calls(
    'calls, beside 4 busy processes',
    { busyProcesses: 4, cores: 2, seconds: 0.5 },
    CHILD_SEND,
    1,
  ),
  {
    name: '1,000 idle readers',
    section,
    unit: '% of a core',
    better: 'lower',
    work: 'idle',
    codec: 'json',
    ringBytes: 4096,
    seconds: 1,
    entries: [IDLE],
    targets: [
      { entry: IDLE.name, atMost: 2 },
      { entry: IDLE.name, extra: 'threads', atMost: 24 },
    ],
  },
  {
    name: 'loading the package',
    section,
    unit: 'ms',
    better: 'lower',
    work: 'load',
    entries: [{ name: 'kfifo, with require', role: 'ours' }],
    targets: [],
    againstBuild: { atMost: 0.5 },
  },
];
