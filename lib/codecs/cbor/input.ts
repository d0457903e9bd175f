import { readText } from '../../base/text.js';
import type { Area } from '../area.js';
import { BREAK, FOLLOWS_1, FOLLOWS_2, FOLLOWS_4, FOLLOWS_8 } from './format.js';

/** Up to here `fromCharCode` beats a call into the runtime. */
const SHORT_TEXT = 24;

/** An array of each length, for the arguments of `fromCharCode`. */
const codesByLength: number[][] = [];

export const cutShort = (): Error => new Error('an item runs past the end of the message');

export const malformed = (first: number): Error =>
  new Error(`the byte 0x${first.toString(16)} starts no value here`);

/** A position in one message. Nothing that it returns depends on a byte past `end`. */
export class Input {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  /** How many more items arrays may claim. Each takes a byte, which bounds what they allocate. */
  unclaimed: number;
  /** How much of the decoder's stack of values is in use. */
  stacked = 0;

  constructor(
    readonly area: Area,
    public at: number,
    readonly end: number,
  ) {
    this.bytes = area.bytes;
    this.view = area.view;
    this.unclaimed = end - at;
  }

  /** Moves past `size` bytes, and returns where they start. */
  take(size: number): number {
    const { at } = this;
    if (size > this.end - at) throw cutShort();
    this.at = at + size;
    return at;
  }

  byte(): number {
    return this.bytes[this.take(1)];
  }

  peek(): number {
    if (this.at >= this.end) throw cutShort();
    return this.bytes[this.at];
  }

  /** Moves past the end of an item of indefinite length, if that comes next. */
  breaks(): boolean {
    if (this.peek() !== BREAK) return false;
    this.at++;
    return true;
  }

  /** The rest of the head that starts with `first`. Past 2^53 it is rounded. */
  argument(first: number): number {
    const low = first & 31;
    if (low < FOLLOWS_1) return low;
    if (low === FOLLOWS_1) return this.byte();
    if (low === FOLLOWS_2) return this.view.getUint16(this.take(2));
    if (low === FOLLOWS_4) return this.view.getUint32(this.take(4));
    if (low !== FOLLOWS_8) throw malformed(first);
    const at = this.take(8);
    return this.view.getUint32(at) * 2 ** 32 + this.view.getUint32(at + 4);
  }

  halfFloat(): number {
    const bits = this.view.getUint16(this.take(2));
    const exponent = (bits >> 10) & 31;
    const fraction = bits & 1023;
    const sign = bits >> 15 ? -1 : 1;
    if (exponent === 31) return fraction ? NaN : sign * Infinity;
    return sign * (exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24);
  }

  /** A string of its own, and no slice of a longer one. */
  text(size: number): string {
    const at = this.take(size);
    if (size <= SHORT_TEXT) {
      const { bytes } = this;
      const codes = (codesByLength[size] ??= Array.from({ length: size }, () => 0));
      let bits = 0;
      for (let n = 0; n < size; n++) bits |= codes[n] = bytes[at + n];
      if (bits < 0x80) return String.fromCharCode.apply(undefined, codes);
    }
    return readText(this.area, at, size);
  }

  /** Fills `to` with as many bytes as it holds, from `at` on. */
  copy<Bytes extends Uint8Array>(at: number, to: Bytes): Bytes {
    const { bytes } = this;
    const size = to.length;
    if (size > 64) to.set(bytes.subarray(at, at + size));
    else for (let n = 0; n < size; n++) to[n] = bytes[at + n];
    return to;
  }
}
