// A large frame to another process, and a short answer. The frame is an existing buffer with eight
// bytes changed. kfifo copies it into a slot, or writes only those bytes there, and reads in place.
// The figure is the median time of a call.
/** @import { Entry, Row } from '../harness/contract.js' */
import { CHILD_SEND, compare } from './entries.mjs';

/** @type {Entry} */
const COPIED = { name: 'kfifo, copied once', role: 'ours', contender: 'frame-slots' };
/** @type {Entry} */
const IN_PLACE = { ...COPIED, name: 'kfifo, written in place', inPlace: true };
/** @type {Entry} */
const SEND = { ...CHILD_SEND, contender: 'frame-send' };
/** @type {Entry} */
const SOCKET = { name: 'Unix socket', role: 'best', contender: 'frame-socket' };

/** @type {Row[]} */
export default [1, 8].map((mebibytes) => ({
  name: `frames: calls that carry ${mebibytes} MiB`,
  unit: 'µs',
  better: 'lower',
  work: 'frames',
  between: 'processes',
  size: mebibytes << 20,
  seconds: 0.5,
  skipsSmoke: mebibytes > 1,
  entries: [COPIED, IN_PLACE, SEND, SOCKET],
  targets: [
    ...compare([COPIED], SEND, { atMost: 1 / 10 }),
    ...compare([COPIED], SOCKET, { atMost: 1 / 4 }),
    ...compare([IN_PLACE], COPIED),
  ],
}));
