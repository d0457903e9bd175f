// How soon a message arrives, and what waiting for it costs.

const POST_MESSAGE = { name: 'postMessage', contender: 'node-channel', between: 'threads' };
const CHILD_SEND = { name: 'child.send', contender: 'node-channel', between: 'processes' };

const KFIFO = ['threads', 'processes'].flatMap((between) =>
  ['sync', 'async'].map((wait) => ({
    name: `kfifo ${wait}, ${between}`,
    contender: 'kfifo',
    between,
    wait,
  })),
);
const IO_URING = { ...KFIFO[3], name: 'kfifo async, processes, io_uring', ioUring: true };
const SLEEPERS = [...KFIFO, IO_URING];
const BETWEEN_PROCESSES = SLEEPERS.filter(({ between }) => between === 'processes');

const latency = { program: 'latency/near.mjs', better: /** @type {const} */ ('lower') };
const time = { ...latency, unit: 'µs' };
const cpu = { ...latency, unit: '% of a core' };

export const rows = [
  {
    ...time,
    name: 'round trip',
    work: 'round-trip',
    entries: [...KFIFO, POST_MESSAGE, CHILD_SEND],
    targets: KFIFO.map(({ name, wait }) => ({
      entry: name,
      against: POST_MESSAGE.name,
      atMost: wait === 'sync' ? 1 / 20 : 1 / 5,
    })),
  },
  {
    ...time,
    name: 'first message after 50 ms of quiet',
    work: 'first-message',
    entries: [...BETWEEN_PROCESSES, CHILD_SEND],
    targets: BETWEEN_PROCESSES.map(({ name }) => ({
      entry: name,
      against: CHILD_SEND.name,
      atMost: 1,
    })),
  },
  {
    ...cpu,
    name: 'idle waiter',
    work: 'idle',
    entries: KFIFO,
    targets: KFIFO.map(({ name }) => ({ entry: name, atMost: 1 })),
  },
  {
    ...cpu,
    name: '1,000 messages a second',
    work: 'trickle',
    entries: [...SLEEPERS, POST_MESSAGE, CHILD_SEND],
    targets: SLEEPERS.map(({ name }) => ({ entry: name, against: POST_MESSAGE.name, atMost: 2 })),
  },
];
