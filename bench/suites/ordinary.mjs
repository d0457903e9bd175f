// What else a service pays for: calls, idle readers, and loading the package.
/** @import { Entry, Row } from '../harness/contract.js' */
import { CHILD_SEND, compare, kfifo, ORDINARY as section, POST_MESSAGE } from './entries.mjs';

const AWAITED = kfifo('await');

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

const [, IDLE] = AWAITED;

/** @type {Row[]} */
export default [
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
  },
];
