/** A ring's memory, and the copies into and out of it. RingSide moves its counters. */
import { copyByView } from '../../base/copy.js';
import { byteLengthOf, byteOffsetOf, bytesOf, dataViewOf } from '../../base/typed-arrays.js';
import { Status, type Answer, type Memory, type Shape } from '../contract.js';
import { QueueEvent, Word, recordLimit } from '../layout.js';

/** Below this, a loop beats making a view and calling `set`. */
const LOOP_BYTES = 24;
/** From this size on, even a new DataView beats a `set` that goes a byte at a time. */
const VIEW_BYTES = 512;

export class Ring {
  readonly header: Int32Array;
  readonly data: Uint8Array;
  readonly capacity: number;
  readonly mask: number;
  readonly elementSize: number;
  readonly lengthBytes: number;
  /** The most that one write can hold: elements, or a record's bytes. */
  readonly limit: number;
  readonly buffer: ArrayBufferLike;
  private readonly view: DataView;
  private readonly dataOffset: number;
  private readonly dataBytes: number;

  constructor({ header, data }: Memory, { capacity, elementSize, lengthBytes }: Shape) {
    this.header = header;
    this.data = data;
    this.capacity = capacity;
    this.mask = capacity - 1;
    this.elementSize = elementSize;
    this.lengthBytes = lengthBytes;
    this.limit = lengthBytes ? recordLimit(lengthBytes, capacity) : capacity;
    this.buffer = data.buffer;
    this.view = dataViewOf(data);
    this.dataOffset = data.byteOffset;
    this.dataBytes = data.length;
  }

  /** The length, for any thread. It tries again if `out` moved between the two loads. */
  measure(): Answer {
    const out = Atomics.load(this.header, Word.Out);
    const used = (Atomics.load(this.header, Word.In) - out) >>> 0;
    if (used <= this.capacity) return used;
    return Atomics.load(this.header, Word.Out) === out ? Status.Corrupt : this.measure();
  }

  /** Elements, or the bytes of one record, that fit while `length` units wait. */
  availableAt(length: number): number {
    const room = this.capacity - length;
    return this.lengthBytes ? recordLimit(this.lengthBytes, room) : room;
  }

  signal(event: QueueEvent): void {
    if (Atomics.load(this.header, Word.Events + event) & 1) this.wakeAll(event);
  }

  wakeAll(event: QueueEvent): void {
    const index = Word.Events + event;
    let value;
    do value = Atomics.load(this.header, index);
    while (Atomics.compareExchange(this.header, index, value, (value | 1) + 1) !== value);
    Atomics.notify(this.header, index);
  }

  isEnded(): boolean {
    return Atomics.load(this.header, Word.Ended) !== 0;
  }

  offsetOf(counter: number): number {
    return (counter & this.mask) * this.elementSize;
  }

  /** Whether a view shares bytes with the queue. */
  overlaps(view: ArrayBufferView): boolean {
    const { buffer, byteOffset, byteLength } = bytesOf(view);
    return (
      buffer === this.buffer &&
      byteOffset < this.dataOffset + this.dataBytes &&
      this.header.byteOffset < byteOffset + byteLength
    );
  }

  /** Copies the first `size` bytes of `from`. */
  copyIn(counter: number, from: Uint8Array, size: number): void {
    const at = this.offsetOf(counter);
    const first = this.dataBytes - at;
    if (size <= first && size < VIEW_BYTES)
      return this.data.set(size === byteLengthOf(from) ? from : bytesOf(from, size), at);
    // A copy could overwrite a source that lies in the ring.
    const source = this.overlaps(from) ? new Uint8Array(from) : bytesOf(from);
    this.write(at, source.subarray(0, Math.min(first, size)));
    if (first < size) this.write(0, source.subarray(first, size));
  }

  copyOut(counter: number, to: Uint8Array, size: number): void {
    const at = this.offsetOf(counter);
    const first = Math.min(size, this.dataBytes - at);
    this.read(at, to, 0, first);
    if (first < size) this.read(0, to, first, size - first);
  }

  private write(at: number, from: Uint8Array): void {
    if (this.prefersViews(at, from, 0, from.length))
      copyByView(dataViewOf(from), 0, this.view, at, from.length);
    else this.data.set(from, at);
  }

  private read(at: number, to: Uint8Array, toAt: number, size: number): void {
    if (size <= LOOP_BYTES)
      for (let index = 0; index < size; index++) to[toAt + index] = this.data[at + index];
    else if (this.prefersViews(at, to, toAt, size))
      copyByView(this.view, at, dataViewOf(to), toAt, size);
    else to.set(new Uint8Array(this.buffer, this.dataOffset + at, size), toAt);
  }

  private prefersViews(at: number, other: Uint8Array, otherAt: number, size: number): boolean {
    return size >= VIEW_BYTES && (this.dataOffset + at - byteOffsetOf(other) - otherAt) % 8 !== 0;
  }
}
