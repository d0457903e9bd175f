/**
 * From text as people save it to lines of valid UTF-8.
 *
 * The input is UTF-8, with or without a byte-order mark, or UTF-16 with one. LF, CRLF and CR each
 * end a line, and the last line needs none.
 */
import { isUtf8 } from 'node:buffer';
import { Exit, Refusal } from './exit.js';

const LF = 0x0a;
const CR = 0x0d;

interface Encoding {
  name: string;
  mark: Buffer;
  /** Bytes in a code unit. */
  width: number;
  unitAt(bytes: Buffer, at: number): number;
  /** Undefined if the bytes are not valid. */
  toUtf8(bytes: Buffer): Buffer | undefined;
}

const UTF8: Encoding = {
  name: 'UTF-8',
  mark: Buffer.from('efbbbf', 'hex'),
  width: 1,
  unitAt: (bytes, at) => bytes[at],
  toUtf8: (bytes) => (isUtf8(bytes) ? bytes : undefined),
};

const utf16 = (bigEndian: boolean): Encoding => ({
  name: 'UTF-16',
  mark: Buffer.from(bigEndian ? 'feff' : 'fffe', 'hex'),
  width: 2,
  unitAt: (bytes, at) => (bigEndian ? bytes.readUInt16BE(at) : bytes.readUInt16LE(at)),
  toUtf8(bytes) {
    if (bytes.length % 2 !== 0) return undefined;
    const text = (bigEndian ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
    return text.isWellFormed() ? Buffer.from(text) : undefined;
  },
});

const ENCODINGS = [UTF8, utf16(false), utf16(true)];

const startsWith = (bytes: Buffer, start: Buffer): boolean =>
  bytes.subarray(0, start.length).equals(start);

/** Gives each line as soon as its end arrives, and holds no more than one line that could fit. */
export class LineSplitter {
  /** The number of the line that was given last, or is being gathered. */
  private number = 1;
  private encoding: Encoding | undefined;
  /** Part of a byte-order mark, or half a code unit. */
  private carried: Buffer = Buffer.alloc(0);
  private pieces: Buffer[] = [];
  private size = 0;
  private afterCr = false;

  /** `limited` names what `limit` is the most bytes of. */
  constructor(
    private readonly limit: number,
    private readonly limited = 'messages',
  ) {}

  *push(chunk: Buffer): Generator<Buffer> {
    let bytes = Buffer.concat([this.carried, chunk]);
    if (!this.encoding) {
      this.carried = bytes;
      if (ENCODINGS.some(({ mark }) => bytes.length < mark.length && startsWith(mark, bytes)))
        return;
      const marked = ENCODINGS.find(({ mark }) => startsWith(bytes, mark));
      this.encoding = marked ?? UTF8;
      bytes = bytes.subarray(marked?.mark.length ?? 0);
    }
    const { encoding } = this;
    const end = bytes.length - (bytes.length % encoding.width);
    let start = 0;
    for (let at = 0; at < end; at += encoding.width) {
      const unit = encoding.unitAt(bytes, at);
      const endsCrLf = this.afterCr && unit === LF;
      this.afterCr = unit === CR;
      if (unit !== LF && unit !== CR) continue;
      if (!endsCrLf) {
        yield this.complete(bytes.subarray(start, at));
        this.number++;
      }
      start = at + encoding.width;
    }
    this.carried = bytes.subarray(end);
    this.pieces.push(bytes.subarray(start, end));
    this.size += end - start;
    // A code unit makes at least one byte of UTF-8.
    this.checkSize(this.size / encoding.width);
  }

  /** The last line, if no line end followed it. */
  *finish(): Generator<Buffer> {
    if (this.size + this.carried.length > 0) yield this.complete(this.carried);
  }

  refusal(cause: string): Refusal {
    return new Refusal(Exit.BadData, `line ${this.number} ${cause}`);
  }

  private complete(last: Buffer): Buffer {
    const encoding = this.encoding ?? UTF8;
    const line = encoding.toUtf8(this.size > 0 ? Buffer.concat([...this.pieces, last]) : last);
    this.pieces = [];
    this.size = 0;
    if (!line) throw this.refusal(`is not valid ${encoding.name}; convert the input to UTF-8`);
    // UTF-16 without its mark, and UTF-32, would otherwise pass for text with NULs in it.
    if (line.includes(0))
      throw this.refusal('holds a NUL; give UTF-8, or UTF-16 with a byte-order mark');
    this.checkSize(line.length);
    return line;
  }

  private checkSize(size: number): void {
    if (size > this.limit)
      throw this.refusal(
        `is too large: this queue's ${this.limited} have at most ${this.limit} bytes`,
      );
  }
}
