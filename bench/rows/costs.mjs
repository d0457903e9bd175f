// Costs that are reported without a target.
const ENGINES = ['kfifo', 'kfifo/pure'].map((name) => ({ name, module: name }));

export const rows = [
  {
    name: 'one thread, put and get of numbers',
    unit: 'million a second',
    better: 'higher',
    program: 'costs/one-thread.mjs',
    entries: [...ENGINES, ...['denque', 'fast-fifo'].map((name) => ({ name, module: name }))],
  },
  {
    name: 'queues used in turn, 64 B',
    unit: 'ns a message',
    better: 'lower',
    program: 'costs/many-queues.mjs',
    entries: [10, 100].map((queues) => ({ name: `${queues} queues`, queues })),
  },
  {
    name: 'memory for a queue, beyond its capacity',
    unit: 'KiB',
    better: 'lower',
    program: 'costs/memory.mjs',
    entries: [
      { name: 'private', named: false },
      { name: 'named', named: true },
    ],
  },
  {
    name: 'loading the package',
    unit: 'ms',
    better: 'lower',
    program: 'costs/load.mjs',
    entries: ENGINES,
  },
];
