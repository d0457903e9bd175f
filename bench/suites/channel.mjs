// A Channel where a MessagePort, child.send or a socket would be. It is driven by `postMessage` and
// 'message'. child.send carries objects as JSON, and Buffers by its advanced serialization.
/** @import { Entry, Row } from '../harness/contract.js' */
import { IS_SMOKE } from '../harness/meter.mjs';
import { CHILD_SEND, POST_MESSAGE, compare } from './entries.mjs';

/** @type {Entry[]} */
const [THREADS, PROCESSES] = /** @type {const} */ (['threads', 'processes']).map((between) => ({
  name: `Channel, ${between}`,
  role: 'ours',
  contender: 'channel',
  between,
}));
/** @type {Entry} */
const LISTENER = { name: 'Channel.listen', role: 'ours', contender: 'channel-listener' };
/** @type {Entry} */
const SOCKET = { name: 'Unix socket', role: 'best', contender: 'unix-socket' };

/** Node 26 takes about this long over the 20,000 waits after which it has compiled their path. */
const LONG_WARM_UP = { warmUpMs: IS_SMOKE ? 0 : 2000 };

/** @type {Omit<Row, 'name' | 'entries' | 'targets'>} */
const CALLS = { unit: 'thousand a second', better: 'higher', codec: 'cbor' };

/** @type {Row[]} */
export default [
  {
    name: 'channel: small objects, one way',
    unit: 'million a second',
    better: 'higher',
    ...LONG_WARM_UP,
    work: 'flow',
    values: 'objects',
    codec: 'cbor',
    // Every reader acknowledges each 256 over the same channel, and at most 2,048 are in flight.
    receipts: true,
    profile:
      'The reader limits. As on a MessagePort, it lets the microtasks run after each message, ' +
      'which takes a quarter of its time; decoding takes another.',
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
    profile:
      "The caller's time in the kernel, much of it on its fresh pages, is 25%, and the copies " +
      '20%: each side copies once for the codec and once for the ring.',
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
];
