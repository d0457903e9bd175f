// What else a service pays for: many calls at once, and loading the package.
/** @import { Row } from '../harness/contract.js' */
import { CHILD_SEND, compare, kfifo, POST_MESSAGE } from './entries.mjs';

const AWAITED = kfifo('await');

/** @type {Row[]} */
export default [
  {
    name: 'calls, 64 in flight',
    unit: 'thousand a second',
    better: 'higher',
    work: 'calls',
    codec: 'json',
    inFlight: 64,
    entries: [...AWAITED, { ...POST_MESSAGE, role: 'best' }, CHILD_SEND],
    targets: compare(AWAITED, POST_MESSAGE),
  },
  {
    name: 'loading the package',
    unit: 'ms',
    better: 'lower',
    work: 'load',
    entries: [{ name: 'kfifo, with require', role: 'ours' }],
    targets: [],
  },
];
