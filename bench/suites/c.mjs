// What the machine can do with no JavaScript in the way.
/** @import { Row } from '../harness/contract.js' */
import { cLibrary, compare } from './entries.mjs';

const OURS = cLibrary('elements');
const PEERS = [
  { name: 'Boost spsc_queue', ring: 'boost' },
  { name: 'Concurrency Kit', ring: 'ck' },
];
const c = { section: 'In C', work: 'c-threads', mode: 'elements' };

/** @type {Row[]} */
export default [
  {
    ...c,
    name: 'C, one element a call',
    unit: 'million a second',
    better: 'higher',
    entries: [OURS, ...PEERS],
    targets: PEERS.flatMap((peer) => compare([OURS], peer, { atLeast: 1 })),
  },
  {
    ...c,
    name: 'cache line, there and back',
    unit: 'ns',
    better: 'lower',
    entries: [{ name: 'two C threads', ring: 'crossing' }],
    targets: [],
  },
];
