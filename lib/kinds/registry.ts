import { Side, type Shape } from '../engine/contract.js';
import { BLOCKS } from './blocks.js';
import type { Description } from './description.js';
import { LINKED } from './linked.js';
import { BROADCAST, ELEMENTS, RECORDS } from './rings.js';
import { LEASED_SLOTS, SLOTS } from './slots.js';

const KINDS: Description[] = [ELEMENTS, RECORDS, SLOTS, BLOCKS, LINKED, BROADCAST, LEASED_SLOTS];

export const kindOf = ({ kind }: Shape): Description =>
  KINDS.find(({ id }) => id === kind) as Description;

/** Whether one reader may take what another has only looked at. */
export const readersCompete = (shape: Shape): boolean =>
  (shape.many & (1 << Side.Reader)) !== 0 && !kindOf(shape).fansOut;
