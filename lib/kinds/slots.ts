import { checkChoice, checkInteger } from '../base/arguments.js';
import { failure } from '../base/errors.js';
import type { Coding } from '../codecs/coding.js';
import { Kind, Policy } from '../engine/contract.js';
import { Limit } from '../engine/layout.js';
import { OF_MESSAGES, tooLong, type Description } from './description.js';
import { checkOverflow, checkSize } from './shared-options.js';

function kindFor(redeliver: unknown = false, overflow: unknown, spareSlots: unknown): Kind {
  if (!checkChoice('redeliver', redeliver, [true, false])) return Kind.Slots;
  if (checkOverflow(overflow).overflow !== Policy.Reject)
    throw failure(
      'INVALID_ARGUMENT',
      'redeliver keeps each message until it is acknowledged, so it does not go with an overflow that drops',
    );
  if (spareSlots === undefined) return Kind.LeasedSlots;
  throw failure(
    'INVALID_ARGUMENT',
    'a queue with redeliver has no spare slots, since leased messages count against its slots; leave spareSlots out',
  );
}

export const SLOTS: Description<Coding<unknown>> = {
  ...OF_MESSAGES,
  id: Kind.Slots,
  className: 'SlotQueue',
  isLockFree: true,
  otherOptions: ['slots', 'slotSize', 'overflow', 'spareSlots', 'redeliver'],
  shapeOf: ({ slots, slotSize, overflow, spareSlots, redeliver }, { format }) => ({
    kind: kindFor(redeliver, overflow, spareSlots),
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

export const LEASED_SLOTS: typeof SLOTS = { ...SLOTS, id: Kind.LeasedSlots, redelivers: true };
