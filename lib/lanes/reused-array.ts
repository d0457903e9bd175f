import { isBytes } from '../arguments.js';
import type { Memory } from '../engine.js';
import { bytesOf } from '../typed-arrays.js';

/**
 * A DataView copies a short message in half the time of `set`, but making one costs more than
 * that saves. So one is kept for an array that the caller passes again and again.
 */
export class ReusedArray {
  array: Uint8Array = new Uint8Array(0);
  /** The array's length when `view` was made. It differs once the buffer is detached or resized. */
  length = -1;
  view: DataView = new DataView(new ArrayBuffer(0));
  private candidate: unknown = undefined;

  constructor(private readonly memory: Memory) {}

  /** Counts a call with an array that `view` does not cover. The second in a row adopts it. */
  notice(array: unknown): void {
    const repeated = array === this.candidate;
    this.candidate = repeated ? undefined : array;
    if (!repeated || !isBytes(array) || array.length === 0) return;
    const { buffer, byteOffset, length } = bytesOf(array);
    if (buffer === this.memory.data.buffer) return;
    this.array = array;
    this.length = length;
    this.view = new DataView(buffer, byteOffset, length);
  }
}

/** Doubles are the widest values that V8 moves in registers. Only a NaN may not keep its bits. */
export function copyShort(
  from: DataView,
  fromAt: number,
  to: DataView,
  toAt: number,
  size: number,
): void {
  let done = 0;
  for (; done + 32 <= size; done += 32) {
    const source = (fromAt + done) & 0x7fffffff;
    const a = from.getFloat64(source, true);
    const b = from.getFloat64(source + 8, true);
    const c = from.getFloat64(source + 16, true);
    const d = from.getFloat64(source + 24, true);
    if (a !== a || b !== b || c !== c || d !== d) break;
    const target = (toAt + done) & 0x7fffffff;
    to.setFloat64(target, a, true);
    to.setFloat64(target + 8, b, true);
    to.setFloat64(target + 16, c, true);
    to.setFloat64(target + 24, d, true);
  }
  if (done < size) copyRest(from, fromAt + done, to, toAt + done, fromAt + size);
}

function copyRest(from: DataView, fromAt: number, to: DataView, toAt: number, end: number): void {
  for (; fromAt + 4 <= end; fromAt += 4, toAt += 4)
    to.setInt32(toAt, from.getInt32(fromAt, true), true);
  for (; fromAt < end; fromAt++, toAt++) to.setUint8(toAt, from.getUint8(fromAt));
}
