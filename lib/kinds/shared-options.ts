/** The options that several kinds of queue share. */
import { checkChoice, checkInteger, checkOptions } from '../base/arguments.js';
import { failure } from '../base/errors.js';
import { Policy, type Place, type Shape } from '../engine/contract.js';
import { Limit } from '../engine/layout.js';
import type { Placement } from './placement.js';

export interface SideOptions {
  /** With `'many'`, the ends of that side take turns with a lock. Default: `'one'`. */
  writers?: 'one' | 'many' | undefined;
  readers?: 'one' | 'many' | undefined;
}

/**
 * What a write does when there is no room. `dropOldestAfter` holds the writer back while the reader
 * makes progress, and drops once data has waited that many milliseconds with nothing read.
 */
export type Overflow = 'reject' | 'drop-oldest' | { dropOldestAfter: number };

/** What both rings take. */
export interface RingOptions extends Placement, SideOptions {
  /**
   * Rounded up to a power of two. With `memory` it can be left out, to get the most that fits.
   *
   * It is at least 2.
   */
  capacity?: number | undefined;
  /** Default: `'reject'`. */
  overflow?: Overflow | undefined;
}

/**
 * Requires `capacity` of an argument whose type has neither that key nor `memory`. The compiler
 * infers `Keys` from the argument, so a variable of an options type, which has both, passes.
 */
export type Sized<Keys extends PropertyKey> = WithKeys<Keys> &
  ([Keys & ('capacity' | 'memory')] extends [never] ? { capacity: number } : unknown);

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- unknown refuses interfaces when Keys is erased
type WithKeys<Keys extends PropertyKey> = { [Key in Keys]?: any };

export const RING_OPTIONS = ['capacity', 'writers', 'readers', 'overflow'] as const;

export function checkSides(options: Record<string, unknown>): Pick<Shape, 'many'> {
  const isMany = (what: string, option: unknown = 'one'): number =>
    Number(checkChoice(what, option, ['one', 'many']) === 'many');
  return { many: isMany('writers', options.writers) | (isMany('readers', options.readers) << 1) };
}

export function checkOverflow(
  overflow: unknown = 'reject',
): Pick<Shape, 'overflow' | 'dropAfterMs'> {
  if (typeof overflow === 'object' && overflow !== null) {
    const { dropOldestAfter } = checkOptions('overflow', overflow, ['dropOldestAfter']);
    return {
      overflow: Policy.DropOldestAfter,
      dropAfterMs: checkInteger('dropOldestAfter', dropOldestAfter, 0, 2 ** 31 - 1),
    };
  }
  const name = checkChoice('overflow, unless { dropOldestAfter },', overflow, [
    'reject',
    'drop-oldest',
  ]);
  return { overflow: name === 'reject' ? Policy.Reject : Policy.DropOldest, dropAfterMs: 0 };
}

/** Checks a count or a size, which alone must not exceed the largest data area. */
export function checkSize(what: string, option: unknown): number {
  const size = checkInteger(what, option, 1);
  if (size <= Limit.DataBytes) return size;
  throw failure('TOO_LARGE', `${what}: ${size} is too large, as a queue holds at most 2 GiB`);
}

export function checkRingOptions(options: Record<string, unknown>, place: Place): Partial<Shape> {
  const capacity =
    options.capacity === undefined && place.memory ? 0 : checkSize('capacity', options.capacity);
  return { capacity, ...checkSides(options), ...checkOverflow(options.overflow) };
}
