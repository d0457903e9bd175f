// One writer and several readers: each gets all, or they share the work out.
// Peers that have no back-pressure get a window of 2,048 messages.
/** @import { Entry, Row } from '../harness/contract.js' */
import { CHILD_SEND, compare, kfifo } from './entries.mjs';

const [, PROCESSES] = kfifo('await');
const [, BATCHES] = kfifo('batches', 'kfifo batches');
/** @type {Entry} */
const CBOR = { ...PROCESSES, name: "kfifo 'cbor', processes", codec: 'cbor' };

/** @type {Omit<Row, 'name' | 'entries' | 'targets'>} */
const OBJECTS = {
  unit: 'thousand a second',
  better: 'higher',
  values: 'objects',
  codec: 'json',
};

const BROADCASTS = [PROCESSES, BATCHES, CBOR];
/** @type {Entry[]} */
const [SEND_TO_EACH, ZEROMQ] = [
  { ...CHILD_SEND, name: 'child.send to each' },
  { name: 'zeromq Pub/Sub', contender: 'zeromq-pub-sub', between: 'processes' },
];

/** @type {Entry[]} */
const [LEASES, RECEIVE, REDIS] = [
  { ...PROCESSES, name: 'kfifo lease and ack', leases: true },
  { ...PROCESSES, name: 'kfifo receive', slots: true },
  { name: 'Redis Streams', contender: 'redis-streams', between: 'processes' },
];

/** @type {Row[]} */
export default [
  {
    ...OBJECTS,
    name: 'broadcast to 3 processes',
    work: 'fan-out',
    broadcast: true,
    readers: 3,
    entries: [...BROADCASTS, SEND_TO_EACH, ZEROMQ],
    targets: [
      ...compare(BROADCASTS, SEND_TO_EACH, { atLeast: 10 }),
      ...compare(BROADCASTS, ZEROMQ),
    ],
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
