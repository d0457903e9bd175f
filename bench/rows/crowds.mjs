// More writers than cores.
/** @import { Row } from '../contract.js' */
import { STREAM } from './bytes.mjs';

/** @type {Row[]} */
export const rows = [
  {
    ...STREAM,
    name: '4 writers on 2 cores, 64 B',
    program: 'fan-in/reader.mjs',
    between: 'threads',
    writers: 4,
    ...(process.platform === 'linux' && { cores: 2 }),
    entries: [
      { name: 'locked RecordFifo', contender: 'locked-records' },
      { name: 'postMessage', contender: 'node-channel' },
      { name: 'SlotQueue', contender: 'slots' },
    ],
    targets: [
      { entry: 'locked RecordFifo', against: 'postMessage', atLeast: 10 },
      { entry: 'SlotQueue', against: 'postMessage', atLeast: 10 },
    ],
  },
];
