import * as native from 'kfifo';
import * as pure from 'kfifo/pure';
import { closedAfterTest, freshName } from './cleanup.mjs';
import { kinds } from './kinds.mjs';

export const engines = { kfifo: native, 'kfifo/pure': pure };

export const manySides = { writers: 'many', readers: 'many' };

/**
 * Every row runs the whole conformance suite. `options` go to each `create`; `peers` lists who
 * joins the queue in the tests that need a second party, as [thread or process, its engine].
 */
const table = ['Fifo', 'RecordFifo'].flatMap((kind) => [
  { kind, engine: 'kfifo', placement: 'private', peers: [['thread', 'kfifo']] },
  { kind, engine: 'kfifo', placement: 'memory', peers: [['thread', 'kfifo/pure']] },
  { kind, engine: 'kfifo', placement: 'named', peers: [['process', 'kfifo']] },
  { kind, engine: 'kfifo/pure', placement: 'private', peers: [['thread', 'kfifo/pure']] },
  { kind, engine: 'kfifo/pure', placement: 'memory', peers: [['thread', 'kfifo']] },
  // It never gets as far as a drop, so it must behave as 'reject' does, on another algorithm.
  { kind, options: { overflow: { dropOldestAfter: 3_600_000 } }, can: { noCopy: false } },
]);
table.push(
  { kind: 'Fifo', options: manySides, peers: [['thread', 'kfifo']] },
  { kind: 'RecordFifo', placement: 'named', options: manySides },
  { kind: 'SlotQueue', placement: 'memory', peers: [['thread', 'kfifo']] },
  { kind: 'SlotQueue', placement: 'named' },
  { kind: 'LinkedQueue', peers: [['thread', 'kfifo']] },
  { kind: 'LinkedQueue', options: manySides },
  { kind: 'SlotQueue', placement: 'named', options: { redeliver: true } },
  { kind: 'Broadcast', placement: 'memory', peers: [['thread', 'kfifo']] },
  {
    kind: 'Broadcast',
    placement: 'named',
    options: { writers: 'many' },
    peers: [['process', 'kfifo']],
  },
  {
    kind: 'Broadcast',
    options: { overflow: { dropOldestAfter: 3_600_000 } },
    can: { noCopy: false },
  },
);

const placements = {
  private: () => ({}),
  named: freshName,
  // Not at the start of its buffer, so that a forgotten byteOffset shows.
  memory: (Queue, options) => ({
    memory: new Uint8Array(new SharedArrayBuffer(24 + Queue.bytesNeeded(options)), 24),
  }),
};

export const range = (count, from = 0) => Array.from({ length: count }, (_, i) => from + i);

export const withEnds = (queue) => ({ queue, writer: queue.writer(), reader: queue.reader() });

/** The suite often writes before it attaches a reader, which must then start at the oldest. */
function readingFromOldest(queue) {
  const attach = queue.reader.bind(queue);
  const reader = (options = {}) =>
    attach(options?.constructor === Object ? { from: 'oldest', ...options } : options);
  return Object.defineProperty(queue, 'reader', { value: reader });
}

export function toSubject({ kind, engine = 'kfifo', placement = 'private', ...row }) {
  const { options: fixed = {}, peers = [], can = {} } = row;
  const traits = kinds[kind];
  const Queue = engines[engine][kind];
  const values = (count, from) => range(count, from).map(traits.value);
  const adopt = (queue) => closedAfterTest(kind === 'Broadcast' ? readingFromOldest(queue) : queue);
  const create = (given = traits.holding(4)) => {
    const options = { ...fixed, ...given };
    return adopt(Queue.create({ ...options, ...placements[placement](Queue, options) }));
  };
  const variant = Object.entries(fixed).map(([key, value]) => `${key}: ${JSON.stringify(value)}`);
  return {
    ...traits,
    title: `${kind} (${[engine, placement, ...variant].join(', ')})`,
    kind,
    engine,
    placement,
    peers,
    api: engines[engine],
    Queue,
    can: {
      [placement]: true,
      oneWriter: fixed.writers !== 'many',
      oneReader: fixed.readers !== 'many',
      peekMany: kind === 'RecordFifo' && fixed.readers !== 'many',
      handsOver: true,
      redelivers: fixed.redeliver === true,
      drops: 'overflow' in fixed,
      locked: fixed.writers === 'many' && fixed.readers === 'many',
      ...traits.can,
      ...can,
    },
    values,
    /** Makes a queue that a test has created by itself like those of `create`. */
    adopt,
    create,
    open: (handle, options) => adopt(Queue.open(handle, options)),
    /** A new queue with both of its ends. */
    pair: (options) => withEnds(create(options)),
    /** The same, with room for four sample values and `count` of them stored. */
    filled(count) {
      const ends = withEnds(create());
      for (const value of values(count)) ends.writer.put(value);
      return ends;
    },
  };
}

export const subjects = table.map(toSubject);

/** The placement through which a thread, or a process, can join a queue. */
export const placementFor = { thread: 'private', process: 'named' };

/** Between them these have every capability, engine, placement and sort of peer. */
const FEW = [
  'Fifo (kfifo, private)',
  'Fifo (kfifo, memory)',
  'RecordFifo (kfifo, named)',
  'RecordFifo (kfifo, named, writers: "many", readers: "many")',
  'SlotQueue (kfifo, memory)',
  'LinkedQueue (kfifo, private)',
  'SlotQueue (kfifo, named, redeliver: true)',
  'Broadcast (kfifo, memory)',
];

/** KFIFO_TEST_SUBJECTS=few is for emulators, sanitizers and other slow runs. */
function subjectsToRun(choice = 'all') {
  if (choice === 'all') return subjects;
  if (choice !== 'few') throw new Error(`KFIFO_TEST_SUBJECTS is ${choice}; give all or few`);
  return FEW.map((title) => subjects.find((subject) => subject.title === title));
}

const running = subjectsToRun(process.env.KFIFO_TEST_SUBJECTS);

/** Declares `body` once for every subject that has all the capabilities in `needs`. */
export function describeEach(title, needs, body) {
  const chosen = running.filter(({ can }) => needs.every((need) => can[need]));
  if (chosen.length === 0) throw new Error(`no subject has ${needs}; "${title}" would not run`);
  describe(title, () => {
    for (const subject of chosen) describe(subject.title, () => body(subject));
  });
}

/** Everything that is waiting, read with `get`. */
export function takeAll(reader) {
  const taken = [];
  for (let value; (value = reader.get()) !== undefined;) taken.push(value);
  return taken;
}
