// How soon a number comes back, by the calls that block and by those that are awaited.
/** @import { Row } from '../harness/contract.js' */
import { CHILD_SEND, compare, kfifo, POST_MESSAGE } from './entries.mjs';

const AWAITED = kfifo('await');
const [, BLOCKING] = kfifo('sync', 'kfifo sync');

/** @type {Row[]} */
export default [
  {
    name: 'round trip',
    unit: 'µs',
    better: 'lower',
    values: 'numbers',
    type: 'int32',
    codec: 'json',
    work: 'round-trip',
    entries: [BLOCKING, ...AWAITED, POST_MESSAGE, CHILD_SEND],
    targets: [
      ...compare([BLOCKING], POST_MESSAGE, { atMost: 1 / 20 }),
      ...compare(AWAITED, POST_MESSAGE, { atMost: 1 / 5 }),
    ],
  },
];
