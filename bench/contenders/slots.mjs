import { SlotQueue } from 'kfifo';
import { kfifoFanIn } from '../fan-in/kfifo-contender.mjs';
import { RING_BYTES } from '../messages.mjs';

export const fanIn = kfifoFanIn(
  ({ size }) => SlotQueue.create({ slots: RING_BYTES / size, slotSize: size }),
  (handle) => SlotQueue.open(handle),
);
