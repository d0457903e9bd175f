import { checkChoice } from '../base/arguments.js';
import { failure, show } from '../base/errors.js';
import type { Coding } from '../codecs/coding.js';
import { formatOf, layoutOf, parseFormat, type ElementType } from '../codecs/elements.js';
import { Kind, type Shape } from '../engine/contract.js';
import { Limit, recordLimit } from '../engine/layout.js';
import { DEFAULTS, OF_MESSAGES, tooMany, type Description } from './description.js';
import { RING_OPTIONS, checkRingOptions } from './shared-options.js';

/** A batch is limited by the ring's size, unless the ring drops old data to make room. */
const batchLimit = (shape: Shape): number =>
  shape.overflow ? Limit.DataBytes : DEFAULTS.viewBytes(shape);

function typeOf({ format, elementSize }: Shape, asked: ElementType | undefined): ElementType {
  const stored = parseFormat(format);
  if (!stored || layoutOf(stored).size !== elementSize) {
    throw failure(
      'MISMATCH',
      `the queue's type ${show(format)} does not describe its ${elementSize}-byte elements`,
    );
  }
  if (!asked) return stored;
  const wanted = formatOf(layoutOf(asked));
  if (wanted === formatOf(layoutOf(stored))) return asked;
  throw failure(
    'MISMATCH',
    `the queue has the type ${show(format)}, not ${show(wanted)}; leave the option out`,
  );
}

export const ELEMENTS: Description<ElementType> = {
  ...DEFAULTS,
  id: Kind.Elements,
  className: 'Fifo',
  unit: 'element',
  carries: 'elements',
  contentOption: 'type',
  otherOptions: RING_OPTIONS,
  checkContent: (type = 'uint8') => (layoutOf(type), type as ElementType),
  shapeOf: (options, type, place) => ({
    elementSize: layoutOf(type).size,
    format: formatOf(layoutOf(type)),
    ...checkRingOptions(options, place),
  }),
  contentOf: typeOf,
  fieldBytes: () => 0,
  batchLimit,
  whyTooLarge: (shape, count) => tooMany(count, 'elements', shape),
};

export const RECORDS: Description<Coding<unknown>> = {
  ...OF_MESSAGES,
  id: Kind.Records,
  className: 'RecordFifo',
  unit: 'byte',
  otherOptions: ['lengthBytes', ...RING_OPTIONS],
  shapeOf: ({ lengthBytes = 4, ...options }, { format }, place) => ({
    lengthBytes: checkChoice('lengthBytes', lengthBytes, [1, 2, 4]),
    format,
    ...checkRingOptions(options, place),
  }),
  batchLimit,
  valueLimit: ({ lengthBytes, capacity }) => recordLimit(lengthBytes, capacity),
  whyTooLarge({ lengthBytes, capacity }, size) {
    const fieldLimit = recordLimit(lengthBytes, Infinity);
    return size > fieldLimit && lengthBytes < 4
      ? `a ${size}-byte record does not fit a ${lengthBytes}-byte length field (at most ${fieldLimit}); create the queue with lengthBytes: ${size > 0xffff ? 4 : 2}`
      : `a ${size}-byte record never fits a ring of ${capacity} bytes (at most ${recordLimit(lengthBytes, capacity)}); create the queue with a larger capacity`;
  },
};

export const BROADCAST: Description<Coding<unknown>> = {
  ...RECORDS,
  id: Kind.Broadcast,
  className: 'Broadcast',
  fansOut: true,
  otherOptions: RECORDS.otherOptions.filter((option) => option !== 'readers'),
};
