import { bufferOf, byteLengthOf, byteOffsetOf, isResizable } from '../typed-arrays.js';

const enum Worth {
  LeastValues = 32,
  /** Studying a batch costs as much as writing it, so only one unknown batch in this many is. */
  StudyEvery = 61,
  MostBytes = 2 ** 30,
}

const known = new WeakMap<object, ReusedBatch>();
let unstudied = 0;

/**
 * A call of `set` costs more than all the rest of a short message. So where a caller passes
 * `putMany` the same views of one buffer again and again, their places are kept, and one loop copies
 * them all. This lives no longer than the caller's array.
 */
export class ReusedBatch {
  /** The whole buffer. It is empty once that is transferred. */
  readonly source: Uint8Array;
  /** Each message's offset in `source`, and its length. */
  readonly pieces: Uint32Array;
  readonly longest: number = 0;
  readonly bytes: number = 0;

  private constructor(
    private readonly arrays: readonly Uint8Array[],
    buffer: ArrayBufferLike,
  ) {
    this.source = new Uint8Array(buffer);
    this.pieces = new Uint32Array(2 * arrays.length);
    for (const [index, array] of arrays.entries()) {
      const length = byteLengthOf(array);
      this.pieces[2 * index] = byteOffsetOf(array);
      this.pieces[2 * index + 1] = length;
      this.longest = Math.max(this.longest, length);
      this.bytes += length;
    }
  }

  /** What is known of `values`, if all of it still holds. */
  static of(values: readonly unknown[]): ReusedBatch | undefined {
    const batch = values.length < Worth.LeastValues ? undefined : known.get(values);
    if (!batch || batch.matches(values)) return batch;
    known.delete(values);
    return undefined;
  }

  /** Counts a batch that `of` did not know, and tells whether to `study` it. */
  static isDue(values: readonly unknown[]): boolean {
    return (
      values.length >= Worth.LeastValues && (unstudied = (unstudied + 1) % Worth.StudyEvery) === 0
    );
  }

  /** `arrays` are the checked items of `values`. */
  static study(values: readonly unknown[], arrays: readonly Uint8Array[]): void {
    const buffer = arrays[0] && bufferOf(arrays[0]);
    if (!buffer || buffer.byteLength === 0 || buffer.byteLength > Worth.MostBytes) return;
    if (isResizable(buffer)) return;
    let end = 0;
    for (const array of arrays) {
      if (bufferOf(array) !== buffer || byteOffsetOf(array) < end) return;
      end = byteOffsetOf(array) + byteLengthOf(array);
    }
    known.set(values, new ReusedBatch(arrays, buffer));
  }

  private matches(values: readonly unknown[]): boolean {
    const { arrays } = this;
    if (values.length !== arrays.length) return false;
    for (let index = 0; index < arrays.length; index++)
      if (values[index] !== arrays[index]) return false;
    return this.source.length > 0;
  }
}
