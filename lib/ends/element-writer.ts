import type { Writable } from '../base/stream-types.js';
import { byteLengthOf, bytesOf } from '../base/typed-arrays.js';
import { borrowArea } from '../codecs/area.js';
import { checkElementArray, elementCoding } from '../codecs/element-codings.js';
import type { Element, ElementArray, ElementLayout, ElementType } from '../codecs/elements.js';
import { Flag, Side } from '../engine/contract.js';
import { Limit } from '../engine/layout.js';
import type { Batch } from '../io/batch.js';
import { FillFrom } from '../io/fill-from.js';
import { writable, type WritableOptions } from '../io/writable.js';
import type { Attachment } from '../lifecycle/end.js';
import { InPlace } from './in-place.js';
import { Writer, type Packed } from './writer.js';

/** The writer of a Fifo. */
export class FifoWriter<T extends ElementType> extends Writer<
  Element<T>,
  ElementArray<T> | readonly Element<T>[]
> {
  /** @internal */
  private readonly layout: ElementLayout;
  /** @internal */
  private readonly inPlace: InPlace<ElementArray<T>>;
  /** @internal */
  private filler: FillFrom | undefined = undefined;

  /** @internal */
  constructor(attachment: Attachment, layout: ElementLayout) {
    super(attachment, elementCoding(layout));
    this.layout = layout;
    this.inPlace = new InPlace(this.queue, this.core, layout.number?.array);
  }

  /** Stores as many elements as fit, at once, and returns how many. One bad value stores none. */
  putMany(values: ElementArray<T> | readonly Element<T>[]): number {
    if (Array.isArray(values)) return this.putValues(values);
    const elements = checkElementArray('values', values, this.layout);
    return this.check(
      this.admit() || this.core.putMany(withinLimit(elements, this.layout.size), Flag.None),
    );
  }

  /**
   * Views of the ring for up to `count` elements.
   *
   * Until `commit`, this end's other writes are refused. A full ring that drops does so at once,
   * and `commit(0)` brings nothing back. Detaching a view's buffer harms nothing else, but copies
   * nothing.
   */
  reserve(count: number): ElementArray<T>[] {
    return this.inPlace.reserve(this, count);
  }

  /** Publishes the first `count` reserved elements. 0 gives the reservation up. */
  commit(count: number): void {
    this.inPlace.commit(this, count);
  }

  /**
   * Reads up to `max` elements from `fd`, and returns how many it stored. A partial element is kept
   * for the next call. 0: the ring is full, `fd` would block, or its file has ended
   * (`sourceEnded`).
   *
   * A file that ends inside an element is `ERR_KFIFO_MISMATCH`.
   */
  fillFrom(fd: number, max = Infinity): number {
    return (this.filler ??= new FillFrom(this)).fill(fd, max);
  }

  /** Whether the last `fillFrom` met the end of its file. */
  get sourceEnded(): boolean {
    return this.state.sourceEnded;
  }

  override toStream(options?: WritableOptions): Writable {
    if (this.queue.shape.format !== 'uint8') return super.toStream(options);
    const shared = (this.queue.shape.many & (1 << Side.Writer)) !== 0;
    return writable<Uint8Array>(this, options, {
      objectMode: false,
      one: (chunk) => (shared ? this.storeWhole(chunk) : this.storeChunk(chunk)),
      run: shared ? undefined : (writes) => this.packChunks(writes.map(({ chunk }) => chunk)),
    });
  }

  /** @internal */
  protected override batchOf(values: ElementArray<T> | readonly Element<T>[]): Batch {
    if (Array.isArray(values)) return super.batchOf(values);
    const bytes = bytesOf(checkElementArray('values', values, this.layout));
    return this.newBatch(bytes, bytes.length / this.layout.size);
  }

  /** @internal Elements have one size, so each goes straight to its place. */
  protected override pack(values: readonly Element<T>[], into: Packed, mostBytes: number): void {
    const { size, write } = this.layout;
    const { area } = into;
    const count = values.length;
    const kept = Math.min(count, Math.floor(mostBytes / size));
    // Values past `kept` are only checked, by writing each to one spare element at the end.
    area.makeRoom((kept + 1) * size);
    // A struct's padding is zero.
    area.bytes.fill(0, 0, kept * size);
    let index = 0;
    try {
      for (; index < count; index++)
        write(area.view, Math.min(index, kept) * size, values[index], 'an element');
    } finally {
      into.count = Math.min(index, kept);
      area.size = into.count * size;
    }
  }

  /** Stores what fits now, and returns the job that stores the rest, if there is any. */
  private storeChunk(chunk: Uint8Array): Batch | undefined {
    if (this.isUnhindered() && this.transport.putBytes?.(chunk)) return undefined;
    const count = this.putMany(chunk as ElementArray<T>);
    return count === chunk.length
      ? undefined
      : this.newBatch(chunk.subarray(count), chunk.length - count);
  }

  /** Stores a chunk in one piece if it can fit, so no other writer's bytes land inside a line. */
  private storeWhole(chunk: Uint8Array): Batch | undefined {
    const flags = chunk.length <= this.queue.shape.capacity ? Flag.Whole : Flag.None;
    const batch = this.newBatch(chunk, chunk.length, undefined, flags);
    return this.start(batch) ? undefined : batch;
  }

  private packChunks(chunks: Uint8Array[]): Batch {
    const staging = borrowArea();
    staging.makeRoom(chunks.reduce((size, chunk) => size + chunk.length, 0));
    for (const chunk of chunks) {
      staging.bytes.set(chunk, staging.size);
      staging.size += chunk.length;
    }
    return this.newBatch(staging.filled(), staging.size, staging);
  }
}

/** No ring holds more than this, and the engines count bytes in 32 bits. */
function withinLimit(elements: ArrayBufferView, size: number): ArrayBufferView {
  if (byteLengthOf(elements) <= Limit.DataBytes) return elements;
  return bytesOf(elements, Limit.DataBytes - (Limit.DataBytes % size));
}
