import { checkCount } from '../base/arguments.js';
import { corrupt, failure } from '../base/errors.js';
import { stillQueued } from '../codecs/codecs.js';
import { allocate, newBytes } from '../codecs/staging.js';
import { Flag, Status, type Memory } from '../engine/contract.js';
import { Limit, readLength } from '../engine/layout.js';
import { readableData } from '../engine/shared-memory.js';
import { DrainTo } from '../io/drain-to.js';
import { readersCompete } from '../kinds/registry.js';
import { InPlace } from './in-place.js';
import { PeekingReader } from './message-reader.js';
import { ViewMaker } from './view-maker.js';

/** The reader of a RecordFifo. */
export class RecordReader<T> extends PeekingReader<T> {
  /** @internal */
  private readonly inPlace = new InPlace<Uint8Array>(this.queue, this.core);
  /** @internal */
  private viewMaker: ViewMaker | undefined = undefined;

  /**
   * Up to `max` of the next values, left in the queue for `skip` to consume. It stops before one
   * that cannot be decoded, and throws if that is the first. For `readers: 'one'`. On a queue that
   * drops, the skips that follow consume none but these values.
   */
  peekMany(max = Infinity): T[] {
    const values: T[] = [];
    for (const bytes of this.copyRecords(checkCount('max', max))) {
      try {
        values.push(this.coding.decode(bytes));
      } catch (error) {
        if (this.queue.shape.overflow) this.state.skippable = Math.max(1, values.length);
        if (values.length === 0) throw stillQueued(error);
        break;
      }
    }
    return values;
  }

  /** Views of the next record's bytes, left in the ring. None if the record or queue is empty. */
  acquire(max = Infinity): Uint8Array[] {
    return this.inPlace.acquire(this, max);
  }

  /** Consumes the acquired record. With 0, it stays in the queue. */
  release(count?: number): void {
    this.inPlace.release(this, count);
  }

  /**
   * Writes the bytes of up to `max` records to `fd`, back to back, and returns how many it consumed.
   * After a write that stops inside one, other reads throw until a further call has finished it.
   */
  drainTo(fd: number, max = Infinity): number {
    return new DrainTo(this).drain(fd, max);
  }

  /** @internal Walks the records where they lie, and publishes once. */
  protected override visitAll(visit: (value: T) => void, max: number): number {
    const data = readableData(this.queue);
    if (!data) return super.visitAll(visit, max);
    const size = this.check(this.core.acquire(0, Flag.Framed));
    const start = this.core.detail();
    const { lengthBytes } = this.queue.shape;
    const { format, pool } = this.coding;
    const givesViews = format === 'bytes' && !pool;
    const viewMaker = (this.viewMaker ??= new ViewMaker(this.queue.memory() as Memory));
    const mask = data.length - 1;
    return this.whileDraining((hold) => {
      let count = 0;
      for (; hold.done < size && count < max && !this.closed; count++) {
        const length = readLength(data, start + hold.done, lengthBytes, mask);
        if (lengthBytes + length > size - hold.done) throw corrupt();
        const at = (start + hold.done + lengthBytes) & mask;
        const wrapped = at + length > data.length && this.copyOut(data, at, length);
        hold.done += lengthBytes + length;
        if (wrapped) visit(this.coding.decode(wrapped));
        else
          visit(
            givesViews
              ? viewMaker.view(Uint8Array, at, length)
              : this.decodeAt(this.coding, data, at, length),
          );
      }
      return count;
    });
  }

  /** Decoding comes afterwards, since a codec may itself use this reader. */
  private copyRecords(max: number): Uint8Array[] {
    this.checkOpen();
    if (readersCompete(this.queue.shape)) {
      throw failure(
        'UNSUPPORTED',
        `peekMany needs readers: 'one', or two readers could work on the same records; use ${this.queue.shape.overflow ? 'drain' : 'acquire and release'}`,
      );
    }
    this.begin();
    const data = readableData(this.queue);
    if (!data) return this.copyThroughEngine(max);
    const size = this.check(this.core.acquire(0, Flag.Framed));
    try {
      return this.split(data, data.length - 1, this.core.detail(), size, max);
    } finally {
      this.core.release(0);
    }
  }

  /** The size of `max` records is not known beforehand, so the array grows until they fit. */
  private copyThroughEngine(max: number): Uint8Array[] {
    const { core } = this;
    const waiting = this.check(core.length());
    for (let room = Math.min(waiting, max < waiting ? Limit.ScratchBytes : Infinity); ;) {
      const framed = allocate(room, newBytes);
      const count = core.peekMany(framed, max);
      const size = core.detail();
      if (count !== Status.TooSmall) {
        if (this.check(count) === 0) return [];
        if (count === max || room >= waiting) return this.split(framed, -1, 0, size, count);
      }
      room = Math.max(size, Math.min(4 * room, waiting));
    }
  }

  /** Copies of up to `max` records, from the `size` bytes at `start`. */
  private split(
    data: Uint8Array,
    mask: number,
    start: number,
    size: number,
    max: number,
  ): Uint8Array[] {
    const { lengthBytes } = this.queue.shape;
    const records: Uint8Array[] = [];
    for (let used = 0; used < size && records.length < max;) {
      const length = readLength(data, start + used, lengthBytes, mask);
      const at = (start + used + lengthBytes) & mask;
      used += lengthBytes + length;
      if (used > size) throw corrupt();
      records.push(this.copyOut(data, at, length));
    }
    return records;
  }

  /** The bytes may wrap round the end of `data`. */
  private copyOut(data: Uint8Array, at: number, length: number): Uint8Array {
    const bytes = this.allocate(length);
    const first = data.length - at;
    bytes.set(data.subarray(at, at + length));
    if (length > first) bytes.set(data.subarray(0, length - first), first);
    return bytes;
  }
}
