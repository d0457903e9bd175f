// One writer and several readers: each gets all, or they share the work out.
/** @import { Entry, Row } from '../harness/contract.js' */
import { CHILD_SEND, compare, kfifo } from './entries.mjs';

const [THREADS, PROCESSES] = kfifo('await');
const [THREAD_BATCHES, PROCESS_BATCHES] = kfifo('batches', 'kfifo batches');
/** @type {Entry} */
const CBOR = { ...PROCESSES, name: "kfifo 'cbor', processes", codec: 'cbor' };

/** @type {Omit<Row, 'name' | 'entries' | 'targets'>} */
const OBJECTS = {
  section: 'Broadcasts and jobs',
  unit: 'thousand a second',
  better: 'higher',
  values: 'objects',
  codec: 'json',
};

/** @type {(name: string, ours: Entry[], peers: Entry[], atLeast: number) => Row} */
const fanOut = (name, ours, peers, atLeast) => ({
  ...OBJECTS,
  name,
  work: 'fan-out',
  broadcast: true,
  readers: 3,
  entries: [...ours, ...peers],
  targets: peers.flatMap((peer, i) => compare(ours, peer, i === 0 ? { atLeast } : {})),
});

/** @type {(attached: number) => Entry} */
const withReaders = (attached) => ({ ...PROCESSES, name: `kfifo, ${attached} attached`, attached });

/** @type {Entry[]} */
const [LEASES, RECEIVE, REDIS] = [
  { ...PROCESSES, name: 'kfifo lease and ack', leases: true },
  { ...PROCESSES, name: 'kfifo receive', slots: true },
  { name: 'Redis Streams', contender: 'redis-streams', between: 'processes' },
];

/** @type {Row[]} */
export default [
  fanOut(
    'broadcast to 3 processes',
    [PROCESSES, PROCESS_BATCHES, CBOR],
    [
      { ...CHILD_SEND, name: 'child.send to each' },
      { name: 'zeromq Pub/Sub', contender: 'zeromq-pub-sub', between: 'processes' },
    ],
    10,
  ),
  fanOut(
    'broadcast to 3 threads',
    [THREADS, THREAD_BATCHES],
    [{ name: 'BroadcastChannel', contender: 'broadcast-channel', between: 'threads' }],
    5,
  ),
  {
    ...OBJECTS,
    name: "a broadcast writer's cost",
    unit: 'ns a message',
    better: 'lower',
    work: 'bursts',
    broadcast: true,
    entries: [withReaders(1), withReaders(32)],
    targets: compare([withReaders(32)], withReaders(1), { atMost: 1.5 }),
  },
  {
    ...OBJECTS,
    name: 'jobs for 2 processes',
    work: 'jobs',
    readers: 2,
    size: 256,
    entries: [LEASES, RECEIVE, REDIS],
    targets: [
      ...compare([LEASES], RECEIVE, { atLeast: 0.5 }),
      ...compare([LEASES], REDIS, { atLeast: 5 }),
    ],
  },
];
