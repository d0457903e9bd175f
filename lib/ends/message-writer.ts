import type { Coding, Payload } from '../codecs.js';
import { Inlet } from '../descriptors/inlet.js';
import { Flag, Kind, Policy, Status } from '../engine.js';
import { invalid } from '../errors.js';
import { Limit } from '../layout.js';
import type { Attachment } from './end.js';
import { messageLimit } from './failures.js';
import { InPlace } from './in-place.js';
import { ReusedBatch } from './reused-batch.js';
import { Staging } from './staging.js';
import { Writer } from './writer.js';

/** The writer of a queue of messages. */
export class MessageWriter<T> extends Writer<T> {
  /** @internal */
  protected readonly limit: number;
  /** @internal */
  private readonly coding: Coding<T>;
  /** @internal */
  private readonly mostBatchBytes: number;

  /** @internal */
  constructor(attachment: Attachment, coding: Coding<T>) {
    super(attachment);
    this.coding = coding;
    const { kind, capacity, overflow } = this.queue.shape;
    this.limit = messageLimit(this.queue.shape);
    this.mostBatchBytes =
      kind === Kind.Records && overflow === Policy.Reject ? capacity : Limit.DataBytes;
  }

  /** Stores as many values as fit, at once, and returns how many. One bad value stores none. */
  putMany(values: readonly T[]): number {
    if (!Array.isArray(values)) throw invalid('values', 'an array', values);
    const batch = Staging.borrow(this.queue.shape.lengthBytes || 4);
    if (!this.gatherReused(values, batch)) this.gather(values, batch);
    const answer = this.admit() || this.core.putMany(batch.gathered(), Flag.None);
    Staging.giveBack(batch);
    if (answer > 0) this.onStored?.(answer);
    return this.check(answer);
  }

  /** @internal */
  protected encode(value: T): Payload {
    return this.coding.encode(value);
  }

  /** @internal Text is taken as on any Node stream, where half a surrogate pair becomes U+FFFD. */
  protected override fromStream(value: unknown, encoding: BufferEncoding): unknown {
    if (typeof value !== 'string') return value;
    const { format } = this.coding;
    return format === 'utf8'
      ? value.toWellFormed()
      : format === 'bytes'
        ? Buffer.from(value, encoding)
        : value;
  }

  /** @internal Values that cannot fit are checked all the same. */
  private gather(values: readonly T[], batch: Staging): void {
    const { coding, limit, mostBatchBytes } = this;
    const studied: Payload[] | undefined =
      coding.format === 'bytes' && ReusedBatch.isDue(values) ? [] : undefined;
    let gathering = true;
    for (let index = 0; index < values.length; index++) {
      const payload = coding.encode(values[index]);
      const length = typeof payload === 'string' ? batch.copyText(payload) : payload.length;
      if (length > limit) throw this.failure(Status.TooLarge, length);
      studied?.push(payload);
      gathering &&= batch.sizeWith(1, length) <= mostBatchBytes;
      if (!gathering) continue;
      if (typeof payload !== 'string') batch.copyArray(payload, length);
      batch.keep(length);
    }
    if (studied) ReusedBatch.study(values, studied as Uint8Array[]);
  }

  /** @internal */
  private gatherReused(values: readonly T[], batch: Staging): boolean {
    const reused = this.coding.format === 'bytes' ? ReusedBatch.of(values) : undefined;
    if (!reused || reused.longest > this.limit) return false;
    if (batch.sizeWith(reused.pieces.length / 2, reused.bytes) > this.mostBatchBytes) return false;
    batch.takeAll(reused, this.core);
    return true;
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
    return this.state.sourceEnded;
  }
}
