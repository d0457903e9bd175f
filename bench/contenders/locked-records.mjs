import { RecordFifo } from 'kfifo';
import { kfifoFanIn } from '../fan-in/kfifo-contender.mjs';
import { RING_BYTES } from '../messages.mjs';

export const fanIn = kfifoFanIn(
  () => RecordFifo.create({ capacity: RING_BYTES, writers: 'many' }),
  (handle) => RecordFifo.open(handle),
);
