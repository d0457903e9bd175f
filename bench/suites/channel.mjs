// A Channel where a pool, a MessagePort or child.send would be.
/** @import { Entry, Row } from '../harness/contract.js' */
import { CHILD_SEND, POST_MESSAGE, compare } from './entries.mjs';

const section = 'Channel';

/** @type {Entry[]} */
const [THREADS, PROCESSES] = /** @type {const} */ (['threads', 'processes']).map((between) => ({
  name: `Channel, ${between}`,
  role: 'ours',
  contender: 'channel',
  between,
}));
/** @type {Entry} */
const CBOR = { ...PROCESSES, name: "Channel 'cbor', processes", codec: 'cbor' };
/** @type {Entry} */
const PISCINA = { name: 'piscina', work: 'pool', between: 'threads' };
/** @type {Entry} */
const TINYPOOL = { name: 'tinypool, processes', work: 'pool', between: 'processes' };

/** @type {Omit<Row, 'name' | 'entries' | 'targets'>} */
const CALLS = { section, unit: 'thousand a second', better: 'higher', codec: 'json' };

/** @type {(inFlight: number) => Row} */
function againstPools(inFlight) {
  // By default a pool hands its worker one task at a time.
  const tuned = (inFlight > 1 ? [PISCINA, TINYPOOL] : []).map((pool) => ({
    ...pool,
    name: `${pool.name}, ${inFlight} tasks a worker`,
    tasksPerWorker: inFlight,
  }));
  return {
    ...CALLS,
    name: `calls by id, ${inFlight} in flight`,
    work: 'calls',
    inFlight,
    entries: [THREADS, PROCESSES, PISCINA, TINYPOOL, ...tuned],
    targets: [
      ...compare([THREADS], PISCINA, { atLeast: 6 }),
      ...compare([PROCESSES], TINYPOOL, { atLeast: 10 }),
      ...tuned.flatMap((pool, i) => compare([[THREADS, PROCESSES][i]], pool)),
    ],
  };
}

/** @type {(inFlight: number) => Row} */
const underBirpc = (inFlight) => ({
  ...CALLS,
  name: `birpc, ${inFlight} in flight`,
  work: 'birpc',
  inFlight,
  entries: [THREADS, PROCESSES, CBOR, POST_MESSAGE, CHILD_SEND],
  targets: [
    ...compare([THREADS], POST_MESSAGE, { atLeast: 2 }),
    ...compare([PROCESSES], CHILD_SEND, { atLeast: 3 }),
  ],
});

/** @type {Row[]} */
export default [
  ...[1, 64].map(againstPools),
  ...[1, 64].map(underBirpc),
  {
    name: 'Buffers of 5 MB',
    section,
    unit: 'MB a second',
    better: 'higher',
    work: 'flow',
    values: 'buffers',
    codec: 'buffer',
    calls: 'await',
    size: 5e6,
    maxSize: 5e6,
    seconds: 0.5,
    entries: [PROCESSES, CHILD_SEND],
    targets: compare([PROCESSES], CHILD_SEND, { atLeast: 3 }),
  },
];
