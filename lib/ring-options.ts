import { checkChoice, checkInteger } from './arguments.js';
import type { Place } from './engine.js';
import { failure } from './errors.js';
import { Limit } from './layout.js';
import type { Placement } from './placement.js';

/** What both rings take. */
export interface RingOptions extends Placement {
  /** Rounded up to a power of two. With `memory` it can be left out, to get the most that fits. */
  capacity?: number;
  writers?: 'one';
  readers?: 'one';
  overflow?: 'reject';
}

export const RING_OPTIONS = ['capacity', 'writers', 'readers', 'overflow'] as const;

export function checkRingOptions(
  options: Record<string, unknown>,
  place: Place,
): { capacity: number } {
  const { writers = 'one', readers = 'one', overflow = 'reject' } = options;
  if (
    writers === 'many' ||
    readers === 'many' ||
    overflow === 'drop-oldest' ||
    typeof overflow === 'object'
  ) {
    throw failure('UNSUPPORTED', 'a ring has one writer and one reader, and drops nothing');
  }
  checkChoice('writers', writers, ['one']);
  checkChoice('readers', readers, ['one']);
  checkChoice('overflow', overflow, ['reject']);
  if (options.capacity === undefined && place.memory) return { capacity: 0 };
  const capacity = checkInteger('capacity', options.capacity, 1);
  if (capacity <= Limit.DataBytes) return { capacity };
  throw failure('TOO_LARGE', `a capacity of ${capacity} is too large: a queue holds at most 2 GiB`);
}
