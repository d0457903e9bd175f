// A stream of values through each codec, beside the best that Node alone can do. A row's name
// starts with its codec and a colon, so that a filter can pick one codec's rows, or all of them.
//
// The writer makes each value just before it sends it. "kfifo" awaits each `send` and reads with
// `for await`; "kfifo batches" uses `sendMany` of 256 and `batches()`. The best peer posts 256 values
// a message to a thread, with 8 messages in flight; the plain peers keep 2,048 values in flight.
// The `stream` rows join a Readable to a 'uint8' Fifo's streams, or to a child's stdout.
/** @import { Entry, Row, Settings } from '../harness/contract.js' */
import { CHILD_SEND, compare, KEEPS_PACE, kfifo, POST_MESSAGE } from './entries.mjs';

const AWAITED = kfifo('await');
const BATCHED = kfifo('batches', 'kfifo batches');
const STREAMS = kfifo('stream');

const CBOR = /** @type {const} */ ({
  codec: 'cbor',
  profile: 'The reader limits, and no function stands out. The peer pays for one message in 256.',
});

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
    unit: 'million a second',
    better: 'higher',
    work: 'flow',
    ...settings,
    entries: [...AWAITED, best, ...batched, ...entries],
    targets: [AWAITED, batched].flatMap((ours, i) => compare(ours, best, { atLeast: wanted[i] })),
  };
}

/** @type {(label: string, values: string, settings: Partial<Row>) => Row} */
const objects = (label, values, settings) =>
  flow(`cbor: ${label}`, { values, ...CBOR, ...settings }, 'json', [1.2, 1.5]);

/** @type {(label: string, size: number, profile?: string) => Row} */
function pipeline(label, size, profile) {
  /** @type {Entry} */
  const pipe = {
    name: "a child's stdout",
    role: 'best',
    contender: 'stdout',
    between: 'processes',
  };
  return {
    name: `stream: ${label} chunks`,
    unit: 'MB a second',
    better: 'higher',
    work: 'pipeline',
    type: 'uint8',
    size,
    profile,
    entries: [...STREAMS, pipe, CHILD_SEND],
    targets: compare(STREAMS, pipe),
    againstBuild: KEEPS_PACE,
  };
}

const BUFFERS = /** @type {const} */ ({ values: 'buffers', codec: 'buffer' });
const TEXT = {
  againstBuild: KEEPS_PACE,
  profile: 'Each message is converted, and parsed, by a call of its own.',
};
const LINES = /** @type {const} */ ({ values: 'lines', codec: 'utf8', ...TEXT });
const UNBATCHED = [POST_MESSAGE, CHILD_SEND];

/** @type {Row[]} */
export default [
  objects('small objects', 'objects', { entries: UNBATCHED }),
  objects('package.json files', 'manifests', {
    profile: `${CBOR.profile} V8's background threads take 10%.`,
  }),
  flow('cbor: dates and bytes', { values: 'events', ...CBOR }, 'array', [1.5, 2]),
  flow(
    'buffer: 16 to 512 B',
    {
      ...BUFFERS,
      size: 16,
      maxSize: 512,
      entries: UNBATCHED,
      profile:
        'The copy out of the ring is 10%, and the new Buffer 4%. Copying a run of records at once ' +
        'would leave the Buffers unaligned, and unread messages in a slab that users can detach.',
    },
    'frames',
    [0.8, 1.1],
  ),
  flow(
    'buffer: 1 to 16 KiB',
    {
      ...BUFFERS,
      size: 1024,
      maxSize: 16_384,
      profile:
        "The garbage collector's threads take 26%, and the copy 9%: V8 collects in full for every " +
        'so much fresh memory. Slabs of 256 KiB are faster, but one Buffer that is kept holds a slab.',
    },
    'frames',
    [1.4, 1.4],
  ),
  flow('utf8: log lines, ASCII', { ...LINES, scripts: 'ascii', entries: [POST_MESSAGE] }, 'array'),
  flow('utf8: log lines, other scripts', { ...LINES, scripts: 'other' }, 'array'),
  flow(
    'json: small objects',
    { values: 'objects', codec: 'json', ...TEXT },
    'json',
    [],
    BATCHED.map((entry) => ({ ...entry, againstBuild: { atLeast: 0.75 } })),
  ),
  flow(
    'struct: 4 numbers',
    { values: 'samples', type: 'struct', entries: [POST_MESSAGE], againstBuild: KEEPS_PACE },
    'json',
  ),
  pipeline(
    '64 KiB',
    65_536,
    "The reader's faults on fresh pages take 42% of a slow trial. Whether the allocator gives them " +
      'back to the system decides the rate, which so varies fourfold in any build.',
  ),
  pipeline('100 B', 100),
];
