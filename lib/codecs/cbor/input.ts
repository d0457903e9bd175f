import { readText } from '../../base/text.js';
import type { Area } from '../area.js';
import { compile } from './compile.js';
import { BREAK, FOLLOWS_1, FOLLOWS_2, FOLLOWS_4, FOLLOWS_8 } from './format.js';

/** Up to here `fromCharCode` beats a call into the runtime. */
const SHORT_TEXT = 24;

type AsciiReader = (bytes: Uint8Array, at: number, size: number) => string;

/** Null where no code can be made. */
let readAscii: AsciiReader | null | undefined;

/** One call for each size, which V8 inlines. No part of its source comes from a message. */
function asciiSource(): string {
  const codes = Array.from({ length: SHORT_TEXT + 1 }, (_, n) => `bytes[at + ${n}]`);
  const cases = codes.map(
    (_, n) => `case ${n}: return String.fromCharCode(${codes.slice(0, n).join()});`,
  );
  return `switch (size) { ${cases.join('\n')} }`;
}

const cutShort = (): Error => new Error('an item runs past the end of the message');

export const malformed = (first: number): Error =>
  new Error(`the byte 0x${first.toString(16)} starts no value here`);

/** A position in one message. Nothing that it returns depends on a byte past `end`. */
export class Input {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  private unclaimed: number;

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

  /** Checks the count of an array or a map. Each item takes a byte, so all counts together fit. */
  claim(count: number): number {
    if (count > this.unclaimed) throw cutShort();
    this.unclaimed -= count;
    return count;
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
    if (readAscii === undefined)
      readAscii = compile<AsciiReader>('bytes, at, size', asciiSource) ?? null;
    if (size <= SHORT_TEXT && readAscii !== null) {
      const { bytes } = this;
      let bits = 0;
      for (let n = 0; n < size; n++) bits |= bytes[at + n];
      if (bits < 0x80) return readAscii(bytes, at, size);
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
