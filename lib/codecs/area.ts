import { copyByView } from '../base/copy.js';
import { failure } from '../base/errors.js';
import type { NodeBuffer } from '../base/stream-types.js';
import { bufferViewOf } from '../base/text.js';
import { dataViewOf } from '../base/typed-arrays.js';

const FIRST_BYTES = 16 * 1024;
const KEPT_BYTES = 4 * 1024 * 1024;
/** Up to this size, DataViews copy faster than making a view and calling `set`. */
const VIEW_COPY_BYTES = 512;

export function allocate<Bytes>(size: number, make: (size: number) => Bytes): Bytes {
  try {
    return make(size);
  } catch (cause) {
    throw failure('NO_SPACE', `there is no memory for ${size} bytes; the queue is unchanged`, {
      cause,
    });
  }
}

export const newBytes = (size: number): Uint8Array => new Uint8Array(size);

/** Memory that codecs write to and read from: a ring's data, or scratch memory. */
export class Area {
  bytes: Uint8Array;
  view: DataView;
  /** The same bytes again, for Node's own text conversion. Undefined in a browser. */
  buffer: NodeBuffer | undefined;
  /** In scratch memory: the bytes in use. */
  size = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
    this.view = dataViewOf(bytes);
    this.buffer = bufferViewOf(bytes);
  }

  filled(): Uint8Array {
    return this.bytes.subarray(0, this.size);
  }

  /** Makes scratch memory long enough for `more` after the bytes in use. */
  makeRoom(more: number): void {
    if (this.size + more > this.bytes.length) this.grow(this.size + more);
  }

  copyTo(at: number, to: Area, toAt: number, size: number): void {
    if (size <= VIEW_COPY_BYTES) copyByView(this.view, at, to.view, toAt, size);
    else to.bytes.set(this.bytes.subarray(at, at + size), toAt);
  }

  private grow(least: number): void {
    const larger = allocate(Math.max(least, Math.min(2 * this.bytes.length, 2 ** 31)), newBytes);
    larger.set(this.filled());
    this.bytes = larger;
    this.view = dataViewOf(larger);
    this.buffer = bufferViewOf(larger);
  }
}

let spare: Area | undefined;

/** Empty scratch memory, exclusive until `giveBack`: users' code may start another batch. */
export function borrowArea(): Area {
  const area = spare ?? new Area(newBytes(FIRST_BYTES));
  spare = undefined;
  area.size = 0;
  return area;
}

export function giveBack(area: Area): void {
  if (area.bytes.length <= KEPT_BYTES) spare = area;
}
