// A stream of values through each codec, beside the best that Node alone can do. A row's name
// starts with its codec and a colon, so that a filter can pick one codec's rows, or all of them.
/** @import { Entry, Row, Settings } from '../harness/contract.js' */
import { CHILD_SEND, compare, KEEPS_PACE, kfifo, ORDINARY, POST_MESSAGE } from './entries.mjs';

const AWAITED = kfifo('await');
const BATCHED = kfifo('batches', 'kfifo batches');
const STREAMS = kfifo('stream');

/**
 * @param {string} name
 * @param {Partial<Row>} settings its `entries` are added to the usual ones
 * @param {Settings['packing']} packing how the best peer packs a batch
 * @param {number[]} wanted times that peer's rate: one at a time, and in batches
 * @param {Entry[]} batched
 * @returns {Row}
 */
function flow(name, { entries = [], ...settings }, packing, wanted = [], batched = BATCHED) {
  /** @type {Entry} */
  const best = { ...POST_MESSAGE, name: 'postMessage in batches', role: 'best', packing };
  return {
    name,
    section: ORDINARY,
    unit: 'million a second',
    better: 'higher',
    charted: true,
    work: 'flow',
    ...settings,
    entries: [...AWAITED, best, ...batched, ...entries],
    targets: [AWAITED, batched].flatMap((ours, i) => compare(ours, best, { atLeast: wanted[i] })),
  };
}

/** @type {(label: string, values: string, settings?: Partial<Row>) => Row} */
const objects = (label, values, settings) =>
  flow(`cbor: ${label}`, { values, codec: 'cbor', ...settings }, 'json', [1.2, 1.5]);

/** @type {(label: string, queue: Partial<Row>) => Row} */
const onOtherQueue = (label, queue) =>
  flow(
    `cbor: small objects, ${label}`,
    { values: 'objects', codec: 'cbor', charted: false, ...queue },
    'json',
    [1],
    [],
  );

/** @type {(label: string, size: number) => Row} */
function pipeline(label, size) {
  /** @type {Entry} */
  const pipe = {
    name: "a child's stdout",
    role: 'best',
    contender: 'stdout',
    between: 'processes',
  };
  return {
    name: `stream: ${label} chunks`,
    section: ORDINARY,
    unit: 'MB a second',
    better: 'higher',
    charted: size > 1024,
    work: 'pipeline',
    type: 'uint8',
    size,
    entries: [...STREAMS, pipe, CHILD_SEND],
    targets: compare(STREAMS, pipe),
    againstBuild: KEEPS_PACE,
  };
}

const BUFFERS = /** @type {const} */ ({ values: 'buffers', codec: 'buffer' });
const LINES = /** @type {const} */ ({ values: 'lines', codec: 'utf8', againstBuild: KEEPS_PACE });
const UNBATCHED = [POST_MESSAGE, CHILD_SEND];
/** @type {Entry} */
const BY_HAND = { ...POST_MESSAGE, name: 'Float64Array, by hand', packing: 'float64' };

/** @type {Row[]} */
export default [
  objects('small objects', 'objects', { entries: UNBATCHED }),
  objects('doubles', 'trades', { charted: false }),
  objects('nested, with optional fields', 'nested'),
  objects('package.json files', 'manifests'),
  flow('cbor: dates and bytes', { values: 'events', codec: 'cbor' }, 'array', [1.5, 2]),
  onOtherQueue("writers 'many'", { locked: true }),
  onOtherQueue('Broadcast', { broadcast: true }),
  flow(
    'buffer: 16 to 512 B',
    { ...BUFFERS, size: 16, maxSize: 512, entries: UNBATCHED },
    'frames',
    [0.8, 1.1],
  ),
  flow('buffer: 1 to 16 KiB', { ...BUFFERS, size: 1024, maxSize: 16_384 }, 'frames', [1.4, 1.4]),
  flow('utf8: log lines, ASCII', { ...LINES, scripts: 'ascii', entries: [POST_MESSAGE] }, 'array'),
  flow('utf8: log lines, other scripts', { ...LINES, scripts: 'other' }, 'array'),
  flow(
    'json: small objects',
    { values: 'objects', codec: 'json', charted: false, againstBuild: KEEPS_PACE },
    'json',
    [],
    BATCHED.map((entry) => ({ ...entry, againstBuild: { atLeast: 0.75 } })),
  ),
  flow(
    'struct: 4 numbers',
    {
      values: 'samples',
      type: 'struct',
      entries: [POST_MESSAGE, BY_HAND],
      againstBuild: KEEPS_PACE,
    },
    'json',
  ),
  pipeline('64 KiB', 65_536),
  pipeline('100 B', 100),
];
