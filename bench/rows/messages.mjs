// Rows of more than one value a call, and of values that need a codec.

const THREADS = { name: 'kfifo, threads', contender: 'kfifo', between: 'threads' };
const PROCESSES = { name: 'kfifo, processes', contender: 'kfifo', between: 'processes' };
const PURE = { ...THREADS, name: 'kfifo/pure', engine: 'kfifo/pure' };
const POST_MESSAGE = { name: 'postMessage', contender: 'node-channel', between: 'threads' };

const BATCH = 1024;

const stream = {
  unit: 'million messages a second',
  better: /** @type {const} */ ('higher'),
  program: 'values/main.mjs',
  burst: BATCH,
};

export const rows = [
  {
    ...stream,
    name: 'int32 in batches',
    unit: 'million elements a second',
    values: 'numbers',
    size: BATCH * Int32Array.BYTES_PER_ELEMENT,
    elements: BATCH,
    entries: [
      THREADS,
      PROCESSES,
      PURE,
      { name: 'ringbuf.js', contender: 'ringbuf', between: 'threads' },
      { name: 'C library', program: 'c/main.mjs', ring: 'kfifo', mode: 'batches' },
    ],
    targets: [{ entry: THREADS.name, against: 'C library', atLeast: 0.8 }],
  },
  {
    ...stream,
    name: '64 B in batches',
    values: 'records',
    size: 64,
    entries: [
      THREADS,
      PROCESSES,
      PURE,
      { ...THREADS, name: 'kfifo, a new array for each batch', newBatches: true },
    ],
    targets: [{ entry: THREADS.name, against: THREADS.name, row: '64 B', atLeast: 1.5 }],
  },
  {
    ...stream,
    name: '200-byte text lines',
    values: 'lines',
    size: 200,
    entries: [
      THREADS,
      PROCESSES,
      PURE,
      { name: 'thread-stream', contender: 'thread-stream', between: 'threads' },
      POST_MESSAGE,
    ],
    targets: [{ entry: THREADS.name, against: 'thread-stream', atLeast: 4 }],
  },
  {
    ...stream,
    name: 'small JSON objects',
    values: 'objects',
    size: 64,
    entries: [
      THREADS,
      PROCESSES,
      POST_MESSAGE,
      { ...POST_MESSAGE, name: 'child.send', between: 'processes' },
    ],
    targets: [{ entry: THREADS.name, against: POST_MESSAGE.name, atLeast: 4 }],
  },
];
