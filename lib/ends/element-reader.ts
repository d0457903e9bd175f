import { failure } from '../base/errors.js';
import type { Readable } from '../base/stream-types.js';
import { dataViewOf } from '../base/typed-arrays.js';
import { borrowArea, giveBack } from '../codecs/area.js';
import { checkElementArray, elementCoding } from '../codecs/element-codings.js';
import type { Element, ElementArray, ElementLayout, ElementType } from '../codecs/elements.js';
import { Flag, type Answer } from '../engine/contract.js';
import { readableData } from '../engine/shared-memory.js';
import { DrainTo } from '../io/drain-to.js';
import { NO_CHUNK, readable } from '../io/readable.js';
import type { Attachment } from '../lifecycle/end.js';
import { InPlace } from './in-place.js';
import { Reader, isMiss, type Miss } from './reader.js';

const CHUNK_BYTES = 64 * 1024;

/** The reader of a Fifo. */
export class FifoReader<T extends ElementType> extends Reader<Element<T>> {
  /** @internal */
  private readonly layout: ElementLayout;
  /** @internal */
  private readonly inPlace: InPlace<ElementArray<T>>;

  /** @internal */
  constructor(attachment: Attachment, layout: ElementLayout) {
    super(attachment, elementCoding(layout));
    this.layout = layout;
    this.inPlace = new InPlace(this.queue, this.core, layout.number?.array);
  }

  /** The next element, left in the queue. */
  peek(): Element<T> | undefined {
    const value = this.take(Flag.Peek);
    return isMiss(value) ? undefined : value;
  }

  /**
   * Fills `into` from its start with as many elements as wait and fit, and returns how many.
   *
   * For structs, a typed array gets the raw bytes.
   */
  getMany(into: ElementArray<T> | Element<T>[]): number {
    return this.takeMany(into, Flag.None);
  }

  /** As `getMany`, but the elements stay in the queue. */
  peekMany(into: ElementArray<T> | Element<T>[]): number {
    return this.takeMany(into, Flag.Peek);
  }

  /**
   * Views of up to `max` waiting elements, left in the ring.
   *
   * Another read gives them up. A `'many'` side stays locked until then, or `release`.
   */
  acquire(max = Infinity): ElementArray<T>[] {
    return this.inPlace.acquire(this, max);
  }

  /** Consumes the first `count` acquired elements (default: all). The rest stay in the queue. */
  release(count?: number): void {
    this.inPlace.release(this, count);
  }

  /**
   * Writes up to `max` elements to `fd`, and returns how many it consumed. After a write that stops
   * inside one, other reads throw until a further call has finished it.
   *
   * A `'many'` side stays locked meanwhile.
   */
  drainTo(fd: number, max = Infinity): number {
    return new DrainTo(this).drain(fd, max);
  }

  override toStream(): Readable {
    if (this.queue.shape.format !== 'uint8') return super.toStream();
    return readable(this, false, (size) => {
      this.checkOpen();
      const chunk = Buffer.allocUnsafeSlow(
        Math.min(size || CHUNK_BYTES, this.check(this.core.length())),
      );
      const count = chunk.length > 0 ? this.takeMany(chunk, Flag.NoWait) : 0;
      if (count === chunk.length) return count > 0 ? chunk : NO_CHUNK;
      // Another reader was quicker. The rest of the chunk must not show what the memory held before.
      return count > 0 ? chunk.fill(0, count).subarray(0, count) : NO_CHUNK;
    });
  }

  /** @internal Reads the elements where they lie, and publishes once. */
  protected override visitAll(visit: (value: Element<T>) => void, max: number): number {
    const data = readableData(this.queue);
    if (!data) return super.visitAll(visit, max);
    const total = this.check(this.core.acquire(max, Flag.None));
    const view = dataViewOf(data);
    const { size, read } = this.layout;
    return this.whileDraining((hold) => {
      for (let at = this.core.detail(); hold.done < total && !this.closed; at += size) {
        if (at === data.length) at = 0;
        hold.done++;
        visit(read(view, at) as Element<T>);
      }
      return hold.done;
    });
  }

  /** @internal */
  protected override takeBatch(max: number): Element<T>[] | Miss {
    this.begin();
    const values = new Array<Element<T>>(
      Math.min(max, Math.max(1, this.check(this.core.length()))),
    );
    const count = this.takeValues(values, Flag.NoWait);
    if (count < 0) return this.miss(count);
    values.length = count;
    return values;
  }

  private takeMany(into: unknown, flags: Flag): number {
    if (!Array.isArray(into)) {
      const cells = checkElementArray('the array to read into', into, this.layout);
      this.begin();
      return this.check(this.core.getMany(cells, flags));
    }
    if (!Object.isExtensible(into))
      throw failure('INVALID_ARGUMENT', 'the array to read into is frozen or sealed; use another');
    this.begin();
    return this.check(this.takeValues(into, flags));
  }

  private takeValues(into: unknown[], flags: Flag): Answer {
    const { size, read } = this.layout;
    const room = Math.min(into.length, this.queue.shape.capacity) * size;
    const area = borrowArea();
    area.makeRoom(room);
    const count = this.core.getMany(area.bytes.subarray(0, room), flags);
    for (let index = 0; index < count; index++) into[index] = read(area.view, index * size);
    giveBack(area);
    return count;
  }
}
