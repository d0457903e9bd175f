import type { Writable } from '../stream-types.js';
import { Inlet } from '../descriptors/inlet.js';
import type { Element, ElementArray, ElementLayout, ElementType } from '../elements.js';
import { Flag, Goal, Policy, Side, Status } from '../engine.js';
import { Limit } from '../layout.js';
import { writable, type WritableOptions } from '../streams/writable.js';
import { byteLengthOf, bytesOf } from '../typed-arrays.js';
import { NOT_YET, type Job } from '../waiting/waits.js';
import { ElementBuffer, arrayOf, checkElementArray } from './element-arrays.js';
import type { Attachment } from './end.js';
import { InPlace } from './in-place.js';
import { Writer } from './writer.js';

/** The writer of a Fifo. */
export class FifoWriter<T extends ElementType> extends Writer<Element<T>> {
  /** @internal */
  protected readonly limit: number;
  /** @internal */
  private readonly layout: ElementLayout;
  /** @internal */
  private readonly inPlace: InPlace<ElementArray<T>>;
  /** @internal Undefined while in use: a struct's getter may itself write to this end. */
  private spare: ElementBuffer | undefined = undefined;
  /** @internal */
  private inlet: Inlet | undefined = undefined;

  /** @internal */
  constructor(attachment: Attachment, layout: ElementLayout) {
    super(attachment);
    this.layout = layout;
    this.limit = layout.size;
    this.inPlace = new InPlace(this.queue, this.core, arrayOf(layout));
  }

  /** Stores as many elements as fit, at once, and returns how many. One bad value stores none. */
  putMany(values: ElementArray<T> | readonly Element<T>[]): number {
    const elements = Array.isArray(values)
      ? this.pack(values)
      : checkElementArray('values', values, this.layout);
    return this.check(
      this.admit() || this.core.putMany(withinLimit(elements, this.layout.size), Flag.None),
    );
  }

  /** Views of the ring for up to `count` elements. */
  reserve(count: number): ElementArray<T>[] {
    return this.inPlace.reserve(this, count);
  }

  /** Publishes the first `count` reserved elements. 0 gives the reservation up. */
  commit(count: number): void {
    this.inPlace.commit(this, count);
  }

  /**
   * Reads up to `max` elements from `fd`, and returns how many it stored. Half of one is kept.
   * 0: the ring is full, `fd` would block, or its file has ended (see `sourceEnded`).
   */
  fillFrom(fd: number, max = Infinity): number {
    return (this.inlet ??= new Inlet(this, this.queue, this.core)).fill(fd, max);
  }

  /** Whether the last `fillFrom` met the end of its file. */
  get sourceEnded(): boolean {
    return this.state.sourceEnded;
  }

  override toStream(options?: WritableOptions): Writable {
    if (this.queue.shape.format !== 'uint8') return super.toStream(options);
    return writable(this, options, false, (chunk: Uint8Array) => this.storeChunk(chunk));
  }

  /** @internal */
  protected encode(value: Element<T>): Uint8Array {
    const buffer = this.spare ?? new ElementBuffer(this.layout.size);
    this.spare = undefined;
    this.layout.write(buffer.view, 0, value, 'an element');
    this.spare = buffer;
    return buffer.bytes;
  }

  /** Stores what fits now, and returns the job that stores the rest, if there is any. */
  private storeChunk(chunk: Uint8Array): Job<void> | undefined {
    const { many, capacity } = this.queue.shape;
    // Another writer's bytes would otherwise land in the middle of a line.
    const whole = (many & (1 << Side.Writer)) !== 0 && chunk.length <= capacity;
    let rest = chunk;
    const attempt = (lock = this.state.retry): void | typeof NOT_YET => {
      const flags = whole ? lock | Flag.Whole : lock;
      const count = this.check(this.core.putMany(withinLimit(rest, 1), flags));
      if (count === rest.length) return;
      rest = rest.subarray(count);
      return NOT_YET;
    };
    const admitted = this.admit();
    if (admitted === Status.Ok && attempt(Flag.None) !== NOT_YET) return undefined;
    this.check(admitted);
    return { goal: Goal.Ready, amount: whole ? chunk.length : 1, holdsLine: true, attempt };
  }

  private pack(values: readonly unknown[]): Uint8Array {
    const { size, write } = this.layout;
    const count = values.length;
    const { capacity, overflow } = this.queue.shape;
    const kept = Math.min(
      count,
      overflow === Policy.Reject ? capacity : Math.floor(Limit.DataBytes / size),
    );
    // Values that cannot fit are checked all the same, in one extra place at the end.
    const { bytes, view } = new ElementBuffer(Math.min(count, kept + 1) * size);
    for (let index = 0; index < count; index++)
      write(view, Math.min(index, kept) * size, values[index], 'an element');
    return bytes.subarray(0, kept * size);
  }
}

/** No ring holds more than this, and the engines count bytes in 32 bits. */
function withinLimit(elements: ArrayBufferView, size: number): ArrayBufferView {
  if (byteLengthOf(elements) <= Limit.DataBytes) return elements;
  return bytesOf(elements, Limit.DataBytes - (Limit.DataBytes % size));
}
