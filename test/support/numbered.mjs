// Messages that name their writer and their place in its order, and show any tear.
export const MAX_BYTES = 48;
const MAX_WORDS = MAX_BYTES / 4;

// The loops take a boolean, not the kind: once optimised, Node.js 22 can find a string that came
// from workerData unequal to the same literal.
const wordsIn = (fixed, serial) => (fixed ? MAX_WORDS : 3 + (serial % (MAX_WORDS - 2)));
const filler = (id, serial, index) => Math.imul(serial + index, 0x9e3779b1) ^ id;

/** Options for a queue that holds about `count` of them. */
export const roomFor = (api, kind, count) =>
  ({
    Fifo: { capacity: count, type: api.fixedBytes(MAX_BYTES) },
    RecordFifo: { capacity: count * 32 },
    SlotQueue: { slots: count, slotSize: MAX_BYTES },
    LinkedQueue: { maxBytes: count * 32 },
  })[kind];

/** Gives a function from a serial number to the message, which is valid until the next call. */
export function numberedBy(kind, id) {
  const fixed = kind === 'Fifo';
  const words = new Int32Array(MAX_WORDS);
  const views = Array.from(
    { length: MAX_WORDS + 1 },
    (_, n) => new Uint8Array(words.buffer, 0, 4 * n),
  );
  return (serial) => {
    const count = wordsIn(fixed, serial);
    words[0] = id;
    words[1] = serial;
    for (let index = 2; index < count; index++) words[index] = filler(id, serial, index);
    return views[count];
  };
}

/**
 * Reads to the end of the stream, and throws at a message that is torn, repeated or out of its
 * writer's order. In the result, byte `id * count + serial` is 1 for each message that came.
 */
export function tally(kind, reader, { writers, count, wait }) {
  const fixed = kind === 'Fifo';
  const words = new Int32Array(MAX_WORDS);
  const bytes = new Uint8Array(words.buffer);
  const take = () => (fixed ? reader.getMany(bytes) * MAX_BYTES : reader.getInto(bytes));
  const [seen, last] = [Buffer.alloc(writers * count), Array(writers).fill(-1)];
  for (let length; (length = take()) || reader.readySync(1, wait);) {
    if (!length) continue;
    const [id, serial] = [words[0], words[1]];
    let whole = length === 4 * wordsIn(fixed, serial);
    for (let index = 2; index < length / 4; index++)
      whole &&= words[index] === filler(id, serial, index);
    if (!whole) throw new Error(`a torn message of ${length} bytes: ${words}`);
    if (!(serial > last[id])) throw new Error(`writer ${id}: ${serial} came after ${last[id]}`);
    last[id] = serial;
    seen[id * count + serial] = 1;
  }
  return seen;
}
