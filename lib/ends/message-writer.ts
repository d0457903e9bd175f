import { invalid } from '../base/errors.js';
import { byteLengthOf } from '../base/typed-arrays.js';
import type { Coding, Payload } from '../codecs/codecs.js';
import type { Staging } from '../codecs/staging.js';
import { Status } from '../engine/contract.js';
import { writeLength } from '../engine/layout.js';
import { FillFrom } from '../io/fill-from.js';
import type { Attachment } from '../lifecycle/end.js';
import { InPlace } from './in-place.js';
import { Writer } from './writer.js';

/** The most bytes of texts to encode in one call: they fit the cache, and are at most 16,384. */
const JOINED_BYTES = 65536;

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
    this.limit = this.kind.valueLimit(this.queue.shape);
  }

  /** Stores as many values as fit, at once, and returns how many. One bad value stores none. */
  putMany(values: readonly T[]): number {
    if (!Array.isArray(values)) throw invalid('values', 'an array', values);
    return this.putValues(values);
  }

  /** @internal */
  protected encode(value: T): Payload {
    return this.coding.encode(value);
  }

  /** @internal Text is taken as on any Node stream, where half a surrogate pair becomes U+FFFD. */
  protected override fromStream(value: unknown, encoding: BufferEncoding): unknown {
    if (typeof value !== 'string') return value;
    if (this.coding.format === 'utf8') return value.toWellFormed();
    return this.coding.format === 'bytes' ? Buffer.from(value, encoding) : value;
  }

  /** @internal */
  protected pack(values: readonly T[], into: Staging, mostBytes: number): void {
    const { core, coding, limit } = this;
    const field = this.kind.fieldBytes(this.queue.shape);
    if (coding.format === 'utf8' && field === 4) while (this.packTexts(values, into, mostBytes));
    for (let index = into.count; index < values.length; index++) {
      const payload = coding.encode(values[index]);
      const at = into.size + field;
      let length;
      if (typeof payload === 'string') {
        into.makeRoom(field + 3 * payload.length);
        length = this.check(core.encodeText(payload, into.bytes, at), payload.length);
      } else length = byteLengthOf(payload);
      if (length > limit) throw this.failure(Status.TooLarge, length);
      if (into.count < index || at + length > mostBytes) continue;
      if (typeof payload !== 'string') {
        into.makeRoom(field + length);
        into.bytes.set(payload, at);
      }
      writeLength(into.bytes, into.size, field, -1, length);
      into.size = at + length;
      into.count++;
    }
  }

  /** Adds the next texts in one engine call, up to a value that is no string or may not fit. */
  private packTexts(values: readonly unknown[], into: Staging, mostBytes: number): boolean {
    const texts: string[] = [];
    const mostRoom = Math.min(JOINED_BYTES, mostBytes - into.size);
    let room = 0;
    for (let index = into.count; index < values.length; index++) {
      const text = values[index];
      if (typeof text !== 'string' || 3 * text.length > this.limit) break;
      if (room + 4 + 3 * text.length > mostRoom) break;
      room += 4 + 3 * text.length;
      texts.push(text);
    }
    into.makeRoom(room);
    const size = texts.length > 0 ? this.core.encodeTexts(texts, into.bytes, into.size) : -1;
    if (size < 0) return false;
    into.size += size;
    into.count += texts.length;
    return true;
  }
}

/** The writer of a RecordFifo. */
export class RecordWriter<T> extends MessageWriter<T> {
  /** @internal */
  private readonly inPlace = new InPlace<Uint8Array>(this.queue, this.core);
  /** @internal */
  private filler: FillFrom | undefined = undefined;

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
    return (this.filler ??= new FillFrom(this)).fill(fd, max);
  }

  /** Whether the last `fillFrom` met the end of its file. */
  get sourceEnded(): boolean {
    return this.state.sourceEnded;
  }
}
