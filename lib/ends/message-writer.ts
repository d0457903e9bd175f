import { invalid } from '../base/errors.js';
import { FillFrom } from '../io/fill-from.js';
import { InPlace } from './in-place.js';
import { Writer } from './writer.js';

/** The writer of a queue of messages. */
export class MessageWriter<T> extends Writer<T> {
  /**
   * Stores as many values as fit, at once, and returns how many. One bad value stores none.
   *
   * Readers see them all appear together, except on a SlotQueue.
   */
  putMany(values: readonly T[]): number {
    if (!Array.isArray(values)) throw invalid('values', 'an array', values);
    return this.putValues(values);
  }

  /** @internal Text is taken as on any Node stream, where half a surrogate pair becomes U+FFFD. */
  protected override fromStream(value: unknown, encoding: BufferEncoding): unknown {
    if (typeof value !== 'string') return value;
    if (this.coding.format === 'utf8') return value.toWellFormed();
    return this.coding.format === 'bytes' ? Buffer.from(value, encoding) : value;
  }
}

/** The writer of a RecordFifo. */
export class RecordWriter<T> extends MessageWriter<T> {
  /** @internal */
  private readonly inPlace = new InPlace<Uint8Array>(this.queue, this.core);
  /** @internal */
  private filler: FillFrom | undefined = undefined;

  /**
   * Views of the ring for one record of `count` bytes, or none if it does not fit now.
   *
   * Until `commit`, this end's other writes are refused. A full ring that drops does so at once,
   * and `commit(0)` brings nothing back. Detaching a view's buffer harms nothing else, but copies
   * nothing.
   */
  reserve(count: number): Uint8Array[] {
    return this.inPlace.reserve(this, count);
  }

  /** Publishes the first `count` reserved bytes as one record. 0 gives the reservation up. */
  commit(count: number): void {
    this.inPlace.commit(this, count);
  }

  /**
   * Makes one record of one read from `fd`, of up to `max` bytes, and returns its length.
   * 0: the ring is full, `fd` would block, or its file has ended (see `sourceEnded`).
   */
  fillFrom(fd: number, max = Infinity): number {
    return (this.filler ??= new FillFrom(this)).fill(fd, max);
  }

  /** Whether the last `fillFrom` met the end of its file. */
  get sourceEnded(): boolean {
    return this.state.sourceEnded;
  }
}
