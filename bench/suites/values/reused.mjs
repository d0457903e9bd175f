// One array of one length, sent again and again. It carries its number at both ends, so that a
// torn one shows.
/** @import { Trial, Values } from '../../harness/contract.js' */

/** The byte that names the writer, where there are several. */
export const WRITER_AT = 4;

/** @type {(bytes: Uint8Array, at: number) => number} */
const int32At = (bytes, at) =>
  bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);

/** @type {(trial: Trial, writer: number) => Values} */
export default ({ size, type }, writer) => {
  const bytes = new Uint8Array(size).fill(0x5a);
  if (type === 'int32') {
    const numbers = new Int32Array(bytes.buffer);
    const last = numbers.length - 1;
    return {
      make(sequence) {
        numbers[0] = numbers[last] = sequence;
        return numbers;
      },
      matches: (array, sequence) => array[0] === sequence && array[last] === sequence,
      elements: numbers.length,
    };
  }
  const fields = new DataView(bytes.buffer);
  bytes[WRITER_AT] = writer;
  return {
    make(sequence) {
      fields.setInt32(0, sequence, true);
      fields.setInt32(size - 4, sequence, true);
      return bytes;
    },
    matches: (value, sequence) =>
      value.length === size &&
      int32At(value, 0) === sequence &&
      int32At(value, size - 4) === sequence,
    stride: Math.min(1024, 2 ** 20 / size),
  };
};
