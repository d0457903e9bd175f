import { checkCount } from '../arguments.js';
import { stillQueued } from '../codecs.js';
import { Outlet } from '../descriptors/outlet.js';
import { Flag, Side, Status, type Memory } from '../engine.js';
import { failure } from '../errors.js';
import { Limit, readLength } from '../layout.js';
import { corrupt } from './failures.js';
import { InPlace, readableData } from './in-place.js';
import { Loans } from './loans.js';
import { PeekingReader, allocate } from './message-reader.js';

/** The reader of a RecordFifo. */
export class RecordReader<T> extends PeekingReader<T> {
  /** @internal */
  private readonly inPlace = new InPlace<Uint8Array>(this.queue, this.core, Uint8Array);
  /** @internal */
  private loans: Loans | undefined = undefined;

  /**
   * Up to `max` of the next values, left in the queue for `skip` to consume. It stops before one
   * that cannot be decoded, and throws if that is the first. For `readers: 'one'`. On a queue that
   * drops, the skips that follow consume none but these values.
   */
  peekMany(max = Infinity): T[] {
    const values: T[] = [];
    for (const bytes of this.copyRecords(checkCount('max', max))) {
      try {
        values.push(this.coding.decode(bytes, true));
      } catch (error) {
        if (this.queue.shape.overflow) this.state.skippable = Math.max(1, values.length);
        if (values.length === 0) throw stillQueued(error);
        break;
      }
    }
    return values;
  }

  /** Views of the next record's bytes, left in the ring. An empty record has none either. */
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
    return new Outlet(this, this.queue, this.core).drain(fd, max);
  }

  /** @internal Walks the records where they lie, and publishes once. */
  protected override visitAll(visit: (value: T) => void, max: number): number {
    const data = readableData(this.queue);
    if (!data) return super.visitAll(visit, max);
    const size = this.check(this.core.acquire(0, Flag.Framed));
    const start = this.core.detail();
    const capacity = data.length;
    const loans = (this.loans ??= new Loans(
      this.queue.memory() as Memory,
      this.queue.shape.lengthBytes,
    ));
    const { lengthBytes } = this.queue.shape;
    const { coding } = this;
    const lends = coding.format === 'bytes';
    const mask = capacity - 1;
    return this.whileDraining((hold) => {
      let used = 0;
      let count = 0;
      while (used < size && count < max && !this.closed) {
        const length = readLength(data, start + used, lengthBytes, mask);
        if (lengthBytes + length > size - used) throw corrupt();
        let run = loans.copyRun((start + used) & mask, size - used, length, max - count);
        if (run > 0) {
          const { arrays } = loans;
          for (; run > 0 && arrays[loans.next].length === length && !this.closed; run--) {
            const bytes = arrays[loans.next++];
            hold.done = used += lengthBytes + length;
            count++;
            visit(lends ? (bytes as T) : coding.decode(bytes, false));
          }
          continue;
        }
        const at = (start + used + lengthBytes) & mask;
        const wraps = at + length > capacity;
        const bytes = wraps ? unwrap(data, at, length) : loans.view(count, at, length);
        hold.done = used += lengthBytes + length;
        count++;
        visit(lends ? (bytes as T) : coding.decode(bytes, wraps));
      }
      return count;
    });
  }

  /** Decoding comes afterwards, since a codec may itself use this reader. */
  private copyRecords(max: number): Uint8Array[] {
    this.checkOpen();
    if (this.queue.shape.many & (1 << Side.Reader)) {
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
    const { core, queue } = this;
    const waiting = queue.level().length;
    for (let room = Math.min(waiting, max < waiting ? Limit.ScratchBytes : Infinity); ;) {
      const framed = allocate(room);
      const count = core.peekMany?.(framed, max) ?? Status.Unsupported;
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
      records.push(
        at + length > data.length ? unwrap(data, at, length) : data.slice(at, at + length),
      );
    }
    return records;
  }
}

function unwrap(data: Uint8Array, at: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  bytes.set(data.subarray(at));
  bytes.set(data.subarray(0, at + length - data.length), data.length - at);
  return bytes;
}
