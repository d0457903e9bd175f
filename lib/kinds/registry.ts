import type { Shape } from '../engine/contract.js';
import { BLOCKS } from './blocks.js';
import type { Description } from './description.js';
import { LINKED } from './linked.js';
import { ELEMENTS, RECORDS } from './rings.js';
import { SLOTS } from './slots.js';

const KINDS: Description[] = [ELEMENTS, RECORDS, SLOTS, BLOCKS, LINKED];

export const kindOf = ({ kind }: Shape): Description =>
  KINDS.find(({ id }) => id === kind) as Description;
