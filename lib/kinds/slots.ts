import { checkInteger } from '../base/arguments.js';
import type { Coding } from '../codecs/codecs.js';
import { Kind } from '../engine/contract.js';
import { Limit } from '../engine/layout.js';
import { OF_MESSAGES, tooLong, type Description } from './description.js';
import { checkOverflow, checkSize } from './shared-options.js';

export const SLOTS: Description<Coding<unknown>> = {
  ...OF_MESSAGES,
  id: Kind.Slots,
  className: 'SlotQueue',
  isLockFree: true,
  otherOptions: ['slots', 'slotSize', 'overflow', 'spareSlots'],
  shapeOf: ({ slots, slotSize, overflow, spareSlots }, { format }) => ({
    capacity: checkSize('slots', slots),
    elementSize: checkSize('slotSize', slotSize),
    spareSlots:
      spareSlots === undefined
        ? 0
        : checkInteger('spareSlots', spareSlots, 1, 4 * Limit.EndsPerSide),
    format,
    ...checkOverflow(overflow),
  }),
  whyTooLarge: ({ elementSize }, size) => tooLong(size, elementSize, 'slotSize'),
};
