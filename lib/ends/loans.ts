import { copyByView } from '../copy.js';
import type { Memory } from '../engine.js';
import { readLength } from '../layout.js';
import { Lender } from '../lender.js';
import { dataViewOf } from '../typed-arrays.js';

const enum Worth {
  MostArrays = 32768,
  MostBytes = 256,
  LeastStreak = 1024,
  LeastRun = 8,
  /** A run is visited while its copy is still in the nearest cache. */
  MostRun = 128,
}

/**
 * The arrays that `drain` lends. Making a view of the ring costs more than all the rest of a short
 * record. So in a long stream of one length, runs of records are copied under arrays that are used
 * in turn. They hold a whole lap, so each keeps its bytes for as long as a view of the ring would.
 */
export class Loans {
  /** All are empty if a borrower has transferred one. */
  arrays: Uint8Array[] = [];
  /** The first of `arrays` that `copyRun` has filled. Whoever lends it moves this on. */
  next = 0;
  private length = -1;
  private copies = new Uint8Array(0);
  private streakLength = -1;
  private streak = 0;
  private readonly lender: Lender;
  private readonly ring: DataView;

  constructor(
    private readonly memory: Memory,
    private readonly lengthBytes: number,
  ) {
    this.lender = new Lender(memory);
    this.ring = dataViewOf(memory.data);
  }

  /** A view of a drain's `index`th record, whose bytes lie at `at` and do not wrap. */
  view(index: number, at: number, length: number): Uint8Array {
    if (length !== this.streakLength) this.streak = 0;
    this.streakLength = length;
    if (
      index >= Worth.LeastRun &&
      length !== this.length &&
      ++this.streak % Worth.LeastStreak === 0
    )
      this.keepIfWorthIt(length);
    return this.lender.view(Uint8Array, at, length);
  }

  /**
   * Fills `arrays` from `next` on with up to `max` records of this `length`, and returns how many.
   * The first one's length field is at `at`, and `size` bytes wait from there.
   */
  copyRun(at: number, size: number, length: number, max: number): number {
    if (length !== this.length) return 0;
    if (this.copies.length === 0) return this.forget();
    const { ring, lengthBytes, memory } = this;
    const { data } = memory;
    const stride = lengthBytes + length;
    const whole = Math.floor(Math.min(size, data.length - at) / stride);
    const most = Math.min(max, whole, Worth.MostRun);
    let run = 0;
    if (lengthBytes === 4)
      while (run < most && ring.getInt32(at + run * stride, true) === length) run++;
    else
      while (run < most && readLength(data, at + run * stride, lengthBytes, -1) === length) run++;
    if (run < Worth.LeastRun) return 0;
    if (this.next === this.arrays.length) this.next = 0;
    run = Math.min(run, this.arrays.length - this.next);
    const plain = memory.plain?.(run * stride);
    if (plain) this.copies.set(plain.subarray(at, at + run * stride), this.next * stride);
    else copyByView(ring, at, dataViewOf(this.copies), this.next * stride, run * stride);
    return run;
  }

  /** Making the arrays costs about as much as lending a lap of views. */
  private keepIfWorthIt(length: number): void {
    const { lengthBytes } = this;
    const stride = lengthBytes + length;
    const count = Math.max(Math.ceil(this.memory.data.length / stride), Worth.MostRun);
    if (length === 0 || length > Worth.MostBytes || count > Worth.MostArrays || this.streak < count)
      return;
    const copies = (this.copies = new Uint8Array(count * stride));
    this.arrays = Array.from(
      { length: count },
      (_, n) => new Uint8Array(copies.buffer, n * stride + lengthBytes, length),
    );
    this.length = length;
    this.next = 0;
  }

  private forget(): 0 {
    this.arrays = [];
    this.length = -1;
    this.streak = 0;
    return 0;
  }
}
