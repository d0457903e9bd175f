import { checkCount } from '../base/arguments.js';
import { corrupt, failure } from '../base/errors.js';
import { Area, borrowArea, giveBack } from '../codecs/area.js';
import { stillQueued } from '../codecs/coding.js';
import { Flag, Status, type Memory } from '../engine/contract.js';
import { readLength } from '../engine/layout.js';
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
  /** @internal */
  private ring: Area | undefined = undefined;

  /**
   * Up to `max` of the next values, left in the queue for `skip` to consume. It stops before one
   * that cannot be decoded, and throws if that is the first. For `readers: 'one'`. On a queue that
   * drops, the skips that follow consume none but these values.
   */
  peekMany(max = Infinity): T[] {
    const area = borrowArea();
    const count = this.copyRecords(area, checkCount('max', max));
    const { lengthBytes, overflow } = this.queue.shape;
    const values: T[] = [];
    try {
      for (let at = 0; values.length < count;) {
        const length = readLength(area.bytes, at, lengthBytes, -1);
        if ((at += lengthBytes + length) > area.size) throw corrupt();
        values.push(this.coding.read(area, at - length, length));
      }
    } catch (error) {
      if (overflow && !this.closed) this.state.hold = { kind: 'peeked', count: values.length || 1 };
      if (values.length === 0) throw stillQueued(error);
    }
    giveBack(area);
    return values;
  }

  /**
   * Views of the next record's bytes, left in the ring. None if the record or queue is empty.
   *
   * Another read gives them up. A `'many'` side stays locked until then, or `release`.
   */
  acquire(max = Infinity): Uint8Array[] {
    return this.inPlace.acquire(this, max);
  }

  /** Consumes the acquired record. With 0, it stays in the queue. */
  release(count?: number): void {
    this.inPlace.release(this, count);
  }

  /**
   * Writes the bytes of up to `max` records to `fd`, back to back, and returns how many it
   * consumed. After a write that stops inside one, other reads throw until a further call has
   * finished it.
   *
   * A `'many'` side stays locked meanwhile.
   */
  drainTo(fd: number, max = Infinity): number {
    return new DrainTo(this).drain(fd, max);
  }

  /** @internal Walks the records where they lie, and publishes once. */
  protected override visitAll(visit: (value: T) => void, max: number): number {
    const { core, queue, coding } = this;
    const data = readableData(queue);
    // The users' `decode` must not run under the readers' lock.
    if (!data || (coding.format === 'custom' && readersCompete(queue.shape)))
      return super.visitAll(visit, max);
    const size = this.check(core.acquire(0, Flag.Framed));
    const start = core.detail();
    const { lengthBytes } = queue.shape;
    const mask = data.length - 1;
    const ring = (this.ring ??= new Area(data));
    return this.whileDraining((hold) => {
      let count = 0;
      for (; hold.done < size && count < max && !this.closed; count++) {
        const length = readLength(data, start + hold.done, lengthBytes, mask);
        if (lengthBytes + length > size - hold.done) throw corrupt();
        const at = (start + hold.done + lengthBytes) & mask;
        hold.done += lengthBytes + length;
        visit(this.valueAt(ring, at, length));
      }
      return count;
    });
  }

  /** Lends 'bytes' that do not wrap. Anything else is copied out, and decoded. */
  private valueAt(ring: Area, at: number, length: number): T {
    const { coding } = this;
    const first = Math.min(length, ring.bytes.length - at);
    if (coding.format === 'bytes' && !coding.pool && first === length) {
      this.viewMaker ??= new ViewMaker(this.queue.memory() as Memory);
      return this.viewMaker.view(Uint8Array, at, length);
    }
    const copy = borrowArea();
    copy.makeRoom(length);
    ring.copyTo(at, copy, 0, first);
    ring.copyTo(0, copy, first, length - first);
    giveBack(copy);
    return coding.read(copy, 0, length);
  }

  /**
   * Copies up to `max` records with their length fields, and returns how many. Their size is not
   * known beforehand, so the area grows until they fit.
   */
  private copyRecords(area: Area, max: number): number {
    const { core, queue } = this;
    this.checkOpen();
    if (readersCompete(queue.shape)) {
      throw failure(
        'UNSUPPORTED',
        `peekMany needs readers: 'one', or two readers could work on the same records; use ${queue.shape.overflow ? 'drain' : 'acquire and release'}`,
      );
    }
    this.begin();
    const waiting = this.check(core.length());
    if (max >= waiting) area.makeRoom(waiting);
    for (;;) {
      const room = area.bytes.length;
      const count = core.peekMany(area.bytes, max);
      const size = core.detail();
      if (count !== Status.TooSmall && (count <= 0 || count === max || room >= waiting)) {
        area.size = size;
        return this.check(count);
      }
      area.makeRoom(Math.max(size, Math.min(4 * room, waiting)));
    }
  }
}
