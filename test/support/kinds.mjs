const word = (index) => index.toString(36).padStart(4, '.');
const ring = { bounded: true, ring: true, peek: true, noCopy: true };

/**
 * What a test must know to treat every queue class alike.
 *
 * holding(n): options for a queue that n sample values fill exactly (n is a power of two)
 * sizeOption: the option that bounds the queue
 * value(i):   the i-th sample value
 * unit:       what one sample value adds to `length`
 * room:       the count that `writer.ready` and `writer.reserve` need for one sample value
 * can.handsOver: what no reader has read waits for the next one, and holds the writers back
 */
export const kinds = {
  Fifo: {
    holding: (count) => ({ capacity: count, type: 'int32' }),
    value: (index) => Math.imul(index + 1, 0x9e3779b1),
    sizeOption: 'capacity',
    unit: 1,
    room: 1,
    can: { ...ring, elements: true },
  },
  RecordFifo: {
    holding: (count) => ({ capacity: count * 8, codec: 'utf8' }),
    value: word,
    sizeOption: 'capacity',
    unit: 8,
    room: 4,
    can: { ...ring, messages: true, records: true },
  },
  Broadcast: {
    holding: (count) => ({ capacity: count * 8, codec: 'utf8' }),
    value: word,
    sizeOption: 'capacity',
    unit: 8,
    room: 4,
    can: {
      ...ring,
      messages: true,
      records: true,
      oneReader: false,
      peekMany: true,
      handsOver: false,
    },
  },
  SlotQueue: {
    holding: (count) => ({ slots: count, slotSize: 600, codec: 'utf8' }),
    value: word,
    sizeOption: 'slots',
    unit: 1,
    room: 4,
    can: { bounded: true, messages: true, oneWriter: false, oneReader: false },
  },
  LinkedQueue: {
    holding: (count) => ({ maxBytes: count * 4, codec: 'utf8' }),
    value: word,
    sizeOption: 'maxBytes',
    unit: 1,
    room: 4,
    can: { peek: true, messages: true },
  },
};
