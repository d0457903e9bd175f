/** @import { Entry, Row } from './contract.js' */

/** @type {Entry[]} */
const KFIFO = [
  { name: 'kfifo, threads', contender: 'kfifo', between: 'threads' },
  { name: 'kfifo, processes', contender: 'kfifo', between: 'processes' },
  { name: 'kfifo/pure', contender: 'kfifo-pure', between: 'threads' },
];

/** @type {Entry[]} */
const EVERYONE = [
  ...KFIFO,
  { name: 'ringbuf.js', contender: 'ringbuf', between: 'threads' },
  { name: 'postMessage', contender: 'node-channel', between: 'threads' },
  { name: 'child.send', contender: 'node-channel', between: 'processes' },
];

/** @type {Entry[]} */
const FAN_IN = [
  { name: 'locked RecordFifo', contender: 'locked-records', between: 'threads' },
  { name: 'SlotQueue', contender: 'slots', between: 'threads' },
  { name: 'postMessage', contender: 'node-channel', between: 'threads' },
];

const stream = /** @type {const} */ ({ work: 'stream', wait: 'sync', entries: EVERYONE });
const idle = /** @type {const} */ ({ work: 'idle', payload: 'bytes', size: 64, entries: KFIFO });

/** @type {Row[]} */
export const ROWS = [
  { ...stream, name: 'int32', payload: 'int32', size: 4 },
  { ...stream, name: '64 B', payload: 'bytes', size: 64 },
  { ...stream, name: '1 KiB', payload: 'bytes', size: 1024 },
  { ...stream, name: '64 KiB', payload: 'bytes', size: 64 * 1024 },
  { ...stream, name: '4 writers, 64 B', payload: 'bytes', size: 64, writers: 4, entries: FAN_IN },
  { ...idle, name: 'idle reader, sync', wait: 'sync' },
  { ...idle, name: 'idle reader, async', wait: 'async' },
];
