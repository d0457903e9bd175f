import type { Coding, Payload } from '../codecs.js';
import { Inlet } from '../descriptors/inlet.js';
import { Flag, Kind, Policy, Status } from '../engine.js';
import { invalid } from '../errors.js';
import { Limit, writeLength } from '../layout.js';
import { encodeTextInto } from '../text.js';
import type { Attachment } from './end.js';
import { messageLimit } from './failures.js';
import { InPlace } from './in-place.js';
import { borrow, giveBack, grow } from './staging.js';
import { Writer } from './writer.js';

/** The writer of a queue of messages. */
export class MessageWriter<T> extends Writer<T> {
  /** @internal */
  protected readonly limit: number;
  /** @internal */
  private readonly coding: Coding<T>;

  /** @internal */
  constructor(attachment: Attachment, coding: Coding<T>) {
    super(attachment);
    this.coding = coding;
    this.limit = messageLimit(this.queue.shape);
  }

  /** Stores as many values as fit, at once, and returns how many. One bad value stores none. */
  putMany(values: readonly T[]): number {
    if (!Array.isArray(values)) throw invalid('values', 'an array', values);
    const { kind, capacity, overflow } = this.queue.shape;
    const lengthBytes = this.queue.shape.lengthBytes || 4;
    const mostBytes =
      kind === Kind.Records && overflow === Policy.Reject ? capacity : Limit.DataBytes;
    let batch = borrow();
    let size = 0;
    let gathering = true;
    for (let index = 0; index < values.length; index++) {
      const payload = this.coding.encode(values[index] as T);
      const start = size + lengthBytes;
      let length = payload.length;
      if (typeof payload === 'string') {
        batch = grow(batch, size, start + 3 * length);
        length = encodeTextInto(payload, batch.subarray(start));
      }
      if (length > this.limit) throw this.failure(Status.TooLarge, length);
      gathering &&= start + length <= mostBytes;
      if (!gathering) continue;
      if (typeof payload !== 'string')
        (batch = grow(batch, size, start + length)).set(payload, start);
      writeLength(batch, size, lengthBytes, -1, length);
      size = start + length;
    }
    const answer = this.admit() || this.core.putMany(batch.subarray(0, size), Flag.None);
    giveBack(batch);
    if (answer > 0) this.onStored?.(answer);
    return this.check(answer);
  }

  /** @internal */
  protected encode(value: T): Payload {
    return this.coding.encode(value);
  }
}

/** The writer of a RecordFifo. */
export class RecordWriter<T> extends MessageWriter<T> {
  /** @internal */
  private readonly inPlace = new InPlace<Uint8Array>(this.queue, this.core, Uint8Array);
  /** @internal */
  private inlet: Inlet | undefined = undefined;

  /** Views of the ring for one record of `count` bytes, or none if it does not fit now. */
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
    return (this.inlet ??= new Inlet(this, this.queue, this.core)).fill(fd, max);
  }

  /** Whether the last `fillFrom` met the end of its file. */
  get sourceEnded(): boolean {
    return this.inlet?.sourceEnded ?? false;
  }
}
