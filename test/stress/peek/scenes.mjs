// The tiny queues of this stress, and messages in which every byte depends on the number.
import { Broadcast, Fifo, RecordFifo, SlotQueue, fixedBytes } from 'kfifo';

const ELEMENT_BYTES = 2000;
const DROPS = { overflow: 'drop-oldest' };
const RING = { capacity: 8192, codec: 'utf8' };
const ELEMENTS = { capacity: 4, type: fixedBytes(ELEMENT_BYTES) };
const SLOTS = { slots: 3, slotSize: 2048, codec: 'utf8' };

export const SCENES = {
  elements: [Fifo, ELEMENTS],
  'dropping elements': [Fifo, { ...ELEMENTS, ...DROPS }],
  records: [RecordFifo, RING],
  'short records': [RecordFifo, { ...RING, capacity: 512, lengthBytes: 1 }],
  'dropping records': [RecordFifo, { ...RING, ...DROPS, lengthBytes: 2 }],
  broadcast: [Broadcast, RING],
  'lapping broadcast': [Broadcast, { ...RING, ...DROPS }],
  slots: [SlotQueue, SLOTS],
  'dropping slots': [SlotQueue, { ...SLOTS, ...DROPS }],
  jobs: [SlotQueue, { ...SLOTS, redeliver: true }],
};

export function textOf({ type, lengthBytes }, seed, number) {
  const spread = Math.imul(number + seed, 2654435761) >>> 8;
  const length = type ? ELEMENT_BYTES : 16 + (spread % (lengthBytes === 1 ? 200 : 2000));
  return ''.padEnd(length, `${number};`);
}
