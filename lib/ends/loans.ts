import { copyByView } from '../copy.js';
import type { Memory } from '../engine.js';
import { readLength } from '../layout.js';
import { dataViewOf } from '../typed-arrays.js';

const enum Worth {
  /** Records of one length in a row, before arrays are kept for that length. */
  Streak = 1024,
  MostArrays = 2048,
  MostBytes = 256,
  LeastRun = 8,
  /** A run is visited while its copy is still in the nearest cache. */
  MostRun = 128,
}

/**
 * The arrays that `drain` lends. Making a view of the ring costs more than all the rest of a short
 * record. So in a long stream of one length, runs of records are copied under arrays that each
 * drain uses again. Within one drain, no array is lent twice.
 */
export class Loans {
  /** The `n`th is for a drain's `n`th record. All are empty if a borrower has transferred one. */
  arrays: Uint8Array[] = [];
  private length = -1;
  private copies = new Uint8Array(0);
  private streakLength = -1;
  private streak = 0;
  private readonly buffer: ArrayBufferLike;
  private readonly offset: number;
  private readonly ring: DataView;

  constructor(
    private readonly memory: Memory,
    private readonly lengthBytes: number,
  ) {
    this.buffer = memory.data.buffer;
    this.offset = memory.data.byteOffset;
    this.ring = dataViewOf(memory.data);
  }

  /** A view of a drain's `index`th record, whose bytes lie at `at` and do not wrap. */
  view(index: number, at: number, length: number): Uint8Array {
    if (length !== this.streakLength) this.streak = 0;
    this.streakLength = length;
    const lacking = length !== this.length || index >= this.arrays.length;
    if (lacking && index < Worth.MostArrays && ++this.streak >= Worth.Streak)
      this.keep(index, length);
    return new Uint8Array(this.buffer, this.offset + at, length);
  }

  /**
   * Fills `arrays` from `index` on with up to `max` records of this `length`, and returns how many.
   * The first one's length field is at `at`, and `size` bytes wait from there.
   */
  copyRun(index: number, at: number, size: number, length: number, max: number): number {
    if (length !== this.length) return 0;
    if (this.copies.length === 0) return this.forget();
    const { ring, lengthBytes } = this;
    const { data, plain } = this.memory;
    const stride = lengthBytes + length;
    const whole = Math.floor(Math.min(size, data.length - at) / stride);
    const most = Math.min(max, whole, this.arrays.length - index, Worth.MostRun);
    let run = 0;
    if (lengthBytes === 4)
      while (run < most && ring.getInt32(at + run * stride, true) === length) run++;
    else
      while (run < most && readLength(data, at + run * stride, lengthBytes, -1) === length) run++;
    if (run < Worth.LeastRun) return 0;
    if (plain) this.copies.set(plain.subarray(at, at + run * stride), index * stride);
    else copyByView(ring, at, dataViewOf(this.copies), index * stride, run * stride);
    return run;
  }

  private keep(index: number, length: number): void {
    this.streak = 0;
    if (length === 0 || length > Worth.MostBytes || index < Worth.LeastRun) return;
    const { lengthBytes } = this;
    const count = Math.min(4 * index, Worth.MostArrays);
    const stride = lengthBytes + length;
    const copies = (this.copies = new Uint8Array(count * stride));
    this.arrays = Array.from({ length: count }, (_, n) =>
      copies.subarray(n * stride + lengthBytes, (n + 1) * stride),
    );
    this.length = length;
  }

  private forget(): 0 {
    this.arrays = [];
    this.length = -1;
    return 0;
  }
}
