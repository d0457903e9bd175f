/**
 * What a test must know to treat every queue class alike.
 *
 * holding(n): options for a queue that n sample values fill exactly (n is a power of two)
 * value(i):   the i-th sample value
 * unit:       what one sample value adds to `length`
 * room:       the count that `writer.ready` and `writer.reserve` need for one sample value
 */
export const kinds = {
  Fifo: {
    holding: (count) => ({ capacity: count, type: 'int32' }),
    value: (index) => Math.imul(index + 1, 0x9e3779b1),
    unit: 1,
    room: 1,
    can: { peek: true, noCopy: true, elements: true },
  },
  RecordFifo: {
    holding: (count) => ({ capacity: count * 8, codec: 'utf8' }),
    value: (index) => index.toString(36).padStart(4, '.'),
    unit: 8,
    room: 4,
    can: { peek: true, noCopy: true, messages: true, records: true },
  },
};
