import { checkInteger } from '../base/arguments.js';
import type { Coding } from '../codecs/coding.js';
import { Kind, type Shape } from '../engine/contract.js';
import { Limit } from '../engine/layout.js';
import { OF_MESSAGES, tooLong, type Description } from './description.js';
import { checkSides } from './shared-options.js';

const valueLimit = ({ maxBytes }: Shape): number =>
  Math.min(maxBytes || Infinity, Limit.DataBytes - 4);

export const LINKED: Description<Coding<unknown>> = {
  ...OF_MESSAGES,
  id: Kind.Linked,
  className: 'LinkedQueue',
  isOnHeap: true,
  otherOptions: ['writers', 'readers', 'label', 'maxBytes', 'backlog'],
  shapeOf: ({ maxBytes = Infinity, ...options }, { format }) => ({
    ...checkSides(options),
    format,
    maxBytes:
      maxBytes === Infinity ? 0 : checkInteger('maxBytes', maxBytes, 1, Number.MAX_SAFE_INTEGER),
  }),
  valueLimit,
  summaryOf: ({ format }, { length, ended }) => ({ format, length, capacity: Infinity, ended }),
  whyTooLarge: (shape, size) => tooLong(size, valueLimit(shape), 'maxBytes'),
};
