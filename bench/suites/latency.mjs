// How soon a number arrives.
/** @import { Row } from '../harness/contract.js' */
import { CHILD_SEND, compare, kfifo, POST_MESSAGE } from './entries.mjs';

const AWAITED = kfifo('await');
const [, BLOCKING] = kfifo('sync', 'kfifo sync');
const SLEEPERS = [BLOCKING, AWAITED[1]];

const latency = /** @type {const} */ ({
  section: 'Latency',
  unit: 'µs',
  better: 'lower',
  values: 'numbers',
  type: 'int32',
  codec: 'json',
});

/** @type {Row[]} */
export default [
  {
    ...latency,
    name: 'round trip',
    work: 'round-trip',
    entries: [BLOCKING, ...AWAITED, POST_MESSAGE, CHILD_SEND],
    targets: [
      ...compare([BLOCKING], POST_MESSAGE, { atMost: 1 / 20 }),
      ...compare(AWAITED, POST_MESSAGE, { atMost: 1 / 5 }),
    ],
  },
  {
    ...latency,
    name: 'first message after 50 ms of quiet',
    work: 'first-message',
    entries: [...SLEEPERS, CHILD_SEND],
    targets: compare(SLEEPERS, CHILD_SEND, { atMost: 1 }),
  },
];
