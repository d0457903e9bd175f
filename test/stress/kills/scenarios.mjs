import * as kfifo from 'kfifo';
import { numberedBy, roomFor } from '../../support/numbered.mjs';

const many = { writers: 'many', readers: 'many' };
const dropping = { overflow: 'drop-oldest' };

/** `numbers` and `get` on a side for one end are the JavaScript fast paths. */
export const scenarios = [
  { kind: 'Fifo', reads: 'get', numbers: true },
  { kind: 'Fifo', reads: 'peek', numbers: true },
  { kind: 'Fifo', reads: 'acquire', options: many },
  { kind: 'Fifo', reads: 'get', options: { readers: 'many' } },
  { kind: 'Fifo', reads: 'peek', options: dropping },
  { kind: 'Fifo', reads: 'get', options: { ...many, ...dropping } },
  { kind: 'RecordFifo', reads: 'get' },
  { kind: 'RecordFifo', reads: 'acquire' },
  { kind: 'RecordFifo', reads: 'peek', options: { writers: 'many' } },
  { kind: 'RecordFifo', reads: 'acquire', options: many },
  { kind: 'RecordFifo', reads: 'get', options: dropping },
  { kind: 'RecordFifo', reads: 'get', options: { ...many, ...dropping } },
  { kind: 'SlotQueue', reads: 'get' },
  { kind: 'SlotQueue', reads: 'get', options: dropping },
  { kind: 'SlotQueue', reads: 'lease', options: { redeliver: true } },
  { kind: 'Broadcast', reads: 'subscribe', options: { writers: 'many' } },
  { kind: 'Broadcast', reads: 'subscribe', options: { writers: 'many', ...dropping } },
];

/** A broadcast's bytes, and the most messages that they hold. */
export const RING = { bytes: 1 << 15, messages: 1 << 11 };

export const titleOf = ({ kind, numbers, options = {}, reads }) =>
  [kind, numbers && 'float64', ...Object.entries(options).map((pair) => pair.join(' ')), reads]
    .filter(Boolean)
    .join(', ');

export const optionsOf = ({ kind, numbers, options }) => ({
  ...(kind === 'Broadcast' ? { capacity: RING.bytes } : roomFor(kfifo, kind, 1024)),
  ...(numbers && { type: 'float64' }),
  ...options,
});

export const endsOf = ({ kind, options }, side) =>
  kind === 'SlotQueue' || kind === 'Broadcast' || options?.[`${side}s`] ? 2 : 1;

const numberOf = (index, serial) =>
  (2 * serial + index) * 2 ** 16 + (Math.imul(serial, 0x9e3779b1) >>> 16);

/** `make` gives a writer's message; `identify` names one in `into`, and throws if it is torn. */
export function payloadsOf({ kind, numbers }) {
  const makers = [0, 1].map((index) => numberedBy(kind, index));
  const word = (bytes, at) =>
    bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
  return {
    make: numbers ? numberOf : (index, serial) => makers[index](serial),
    identify(value, into) {
      into.index = numbers ? (value / 2 ** 16) & 1 : word(value, 0);
      into.serial = numbers ? Math.floor(value / 2 ** 17) : word(value, 4);
      const whole = this.make(into.index & 1, into.serial);
      let same = numbers ? value === whole : value.length === whole.length;
      for (let at = 0; !numbers && at < whole.length; at++) same &&= value[at] === whole[at];
      if (!same) throw new Error(`a torn message: ${value}`);
    },
  };
}
