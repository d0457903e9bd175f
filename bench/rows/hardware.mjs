// What the machine can do with no JavaScript in the way.
const program = 'c/main.mjs';
const PEERS = [
  { name: 'Boost spsc_queue', ring: 'boost' },
  { name: 'Concurrency Kit', ring: 'ck' },
];

export const rows = [
  {
    name: 'C, one element a call',
    unit: 'million a second',
    better: 'higher',
    program,
    mode: 'elements',
    entries: [{ name: 'C library', ring: 'kfifo' }, ...PEERS],
    targets: PEERS.map(({ name }) => ({ entry: 'C library', against: name, atLeast: 1 })),
  },
  {
    name: 'cache line, there and back',
    unit: 'ns',
    better: 'lower',
    program,
    mode: 'crossing',
    entries: [{ name: 'two C threads' }],
  },
];
