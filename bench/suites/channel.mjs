// A Channel where a pool, a MessagePort, child.send or a socket would be.
/** @import { Entry, Row } from '../harness/contract.js' */
import { IS_SMOKE } from '../harness/meter.mjs';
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
/** @type {Entry} */
const LISTENER = { name: 'Channel.listen', role: 'ours', contender: 'channel-listener' };
/** @type {Entry} */
const SOCKET = { name: 'Unix socket', role: 'best', contender: 'unix-socket' };

/** Node 26 takes about this long over the 20,000 waits after which it has compiled their path. */
const LONG_WARM_UP = { warmUpMs: IS_SMOKE ? 0 : 2000 };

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

/** @type {Row[]} */
export default [
  {
    name: 'channel: small objects, one way',
    section,
    unit: 'million a second',
    better: 'higher',
    ...LONG_WARM_UP,
    work: 'flow',
    values: 'objects',
    codec: 'cbor',
    receipts: true,
    entries: [THREADS, POST_MESSAGE, PROCESSES, CHILD_SEND],
    targets: [
      ...compare([THREADS], POST_MESSAGE, { atLeast: 4 }),
      ...compare([PROCESSES], CHILD_SEND, { atLeast: 8 }),
    ],
  },
  {
    ...CALLS,
    name: 'channel: calls that carry 1 MiB',
    work: 'uploads',
    codec: 'cbor',
    // Leaves the channel its default capacity.
    ringBytes: undefined,
    inFlight: 1,
    seconds: 0.5,
    entries: [PROCESSES, CHILD_SEND],
    targets: compare([PROCESSES], CHILD_SEND, { atLeast: 1.5 }),
  },
  {
    ...CALLS,
    name: 'channel: calls from 50 clients',
    codec: 'cbor',
    // Six processes compile on as few as two cores.
    warmUpMs: 2 * LONG_WARM_UP.warmUpMs,
    work: 'clients',
    between: 'processes',
    writers: 5,
    attached: 10,
    inFlight: 1,
    ringBytes: 1 << 16,
    seconds: 0.4,
    entries: [LISTENER, SOCKET],
    targets: compare([LISTENER], SOCKET, { atLeast: 1 }),
  },
  ...[1, 64].map(againstPools),
  {
    ...CALLS,
    name: 'birpc, 64 in flight',
    work: 'birpc',
    inFlight: 64,
    entries: [THREADS, PROCESSES, CBOR, POST_MESSAGE, CHILD_SEND],
    targets: [
      ...compare([THREADS], POST_MESSAGE, { atLeast: 2 }),
      ...compare([PROCESSES], CHILD_SEND, { atLeast: 3 }),
    ],
  },
];
