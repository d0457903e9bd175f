// What async waits cost on a busy machine and on a quiet one. The filter `waking:` picks these rows.
// Calls go one at a time, over a Channel or a RecordFifo each way.
/** @import { Bounds, Entry, Row } from '../harness/contract.js' */
import { IS_SMOKE } from '../harness/meter.mjs';
import { CHILD_SEND, compare, kfifo, POST_MESSAGE } from './entries.mjs';

const [THREADS, PROCESSES] = kfifo('await');
/** @type {Entry} */
const CHANNEL = {
  name: 'Channel, processes',
  role: 'ours',
  contender: 'channel',
  between: 'processes',
};

/** @type {(entry: Entry) => Entry} */
const withCbor = (entry) => ({ ...entry, codec: 'cbor' });

/** With 'json', child.send takes its faster serialization, and any build of kfifo can run. */
const WAKING = /** @type {const} */ ({ codec: 'json' });
const RATE = /** @type {const} */ ({ unit: 'thousand a second', better: 'higher', inFlight: 1 });
const CPU = /** @type {const} */ ({ unit: '% of a core', better: 'lower' });

/** @type {(bounds: Bounds) => Pick<Row, 'entries' | 'targets'>} */
const againstNode = (bounds) => ({
  ...WAKING,
  entries: [
    ...[CHANNEL, PROCESSES].map(withCbor),
    { ...CHILD_SEND, role: 'best' },
    withCbor(THREADS),
    POST_MESSAGE,
  ],
  targets: [
    ...compare([CHANNEL, PROCESSES], CHILD_SEND, bounds),
    ...compare([THREADS], POST_MESSAGE),
  ],
});

/** @type {(busyProcesses: number) => Row} */
const besideBusy = (busyProcesses) => ({
  name: `waking: calls beside ${busyProcesses} busy ${busyProcesses > 1 ? 'processes' : 'process'}`,
  ...againstNode({ atLeast: 1.2 }),
  ...RATE,
  work: 'busy-calls',
  profile:
    "Both contenders sleep and wake for each call. Of a Channel's time, half is in the kernel, " +
    'mostly switching tasks, a quarter in Node and V8, and 3% in the addon.',
  busyProcesses,
  cores: 2,
  // Longer, since the scheduler hands the cores out some milliseconds at a time.
  seconds: 0.35,
  skipsSmoke: busyProcesses > 1,
});

/** @type {Row[]} */
export default [
  {
    name: 'waking: calls back to back',
    ...againstNode({ atLeast: 6 }),
    ...RATE,
    work: 'calls',
    // No spin succeeds while V8's compiler has the other core, which on Node 26 is for about 2 s.
    warmUpMs: IS_SMOKE ? 0 : 2500,
  },
  ...[1, 2, 4, 8].map(besideBusy),
  {
    name: 'waking: a call every 2 ms',
    ...againstNode({ atMost: 1 }),
    unit: 'µs',
    better: 'lower',
    work: 'spaced-calls',
  },
  {
    name: 'waking: 1,000 messages a second',
    ...againstNode({ atMost: 1 }),
    ...CPU,
    work: 'trickle',
    profile:
      "On Node 20, half of the reader's time is in the kernel, 30% in Node and V8, 11% in " +
      'JavaScript and 3% in the addon. No function reaches 2%.',
    values: 'numbers',
    seconds: 0.3,
  },
  {
    name: 'waking: 1,000 idle readers',
    ...WAKING,
    ...CPU,
    work: 'idle',
    profile:
      'Each tick asks the kernel whether the peer lives (9%), and reads the roster (5%), which ' +
      'lies on a page of its own.',
    ringBytes: 4096,
    seconds: 1,
    entries: [CHANNEL, PROCESSES, { ...THREADS, role: undefined }],
    targets: [CHANNEL, PROCESSES].map(({ name }) => ({
      entry: name,
      extra: 'added threads',
      atMost: 0,
    })),
    againstBuild: { atMost: 1 },
  },
  {
    name: 'waking: a broadcast to 32 sleeping readers',
    ...WAKING,
    unit: 'µs a send',
    better: 'lower',
    work: 'sleepers',
    values: 'objects',
    broadcast: true,
    attached: 32,
    entries: [PROCESSES],
    targets: [],
  },
  {
    name: 'waking: the HTTP example under wrk',
    ...WAKING,
    unit: 'requests a second',
    better: 'higher',
    work: 'http',
    seconds: 1,
    // The example imports this checkout, so it cannot run on another build.
    entries: [{ ...CHANNEL, role: undefined }, CHILD_SEND],
    targets: compare([CHANNEL], CHILD_SEND),
  },
];
