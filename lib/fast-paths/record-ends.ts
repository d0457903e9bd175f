/** Records that do not wrap, moved in JavaScript. See streaming-side.ts. */
import { isBytes } from '../base/arguments.js';
import { copyByView } from '../base/copy.js';
import { byteLengthOf, dataViewOf, isUnshared } from '../base/typed-arrays.js';
import type { Coding } from '../codecs/codecs.js';
import { RecordWriter } from '../ends/message-writer.js';
import { RecordReader } from '../ends/record-reader.js';
import { Side, type Flag, type Memory } from '../engine/contract.js';
import { Limit, Word } from '../engine/layout.js';
import type { Attachment } from '../lifecycle/end.js';
import type { SyncWaitOptions } from '../waiting/wait-options.js';
import { NameCheck } from './name-check.js';
import { ReusedArray } from './reused-array.js';
import { StreamingSide } from './streaming-side.js';

const enum Short {
  /** Up to here `set` beats a call into the engine even if it goes a byte at a time. */
  BySet = 128,
  /** Up to this size, checking whether the source is shared memory costs more than it saves. */
  Unasked = 1024,
  /** The limit for `set` on `Memory.plain`. For longer copies the engine call's cost is slight. */
  ByPlainSet = 16384,
}

/** For the 'bytes' codec. */
export class ShortRecordWriter extends RecordWriter<Uint8Array> {
  private readonly counters: StreamingSide;
  private readonly header: Int32Array;
  private readonly memory: Memory;
  /** `memory.data`, until `memory.plain` gives its faster view. */
  private data: Uint8Array;
  private readonly view: DataView;
  private readonly mask: number;
  private readonly lengthBytes: number;
  private isPlain = false;
  private readonly name = new NameCheck(this);
  private readonly source: ReusedArray;
  private unshared: Uint8Array | undefined = undefined;

  constructor(attachment: Attachment, coding: Coding<Uint8Array>, memory: Memory) {
    super(attachment, coding);
    this.counters = new StreamingSide(this.queue, memory, Side.Writer);
    this.header = memory.header;
    this.memory = memory;
    this.data = memory.data;
    this.view = dataViewOf(memory.data);
    this.mask = memory.data.length - 1;
    this.lengthBytes = this.queue.shape.lengthBytes;
    this.source = new ReusedArray(memory);
  }

  override put(value: Uint8Array): boolean {
    return this.putDirectly(value) || super.put(value);
  }

  override sendSync(value: Uint8Array, wait?: SyncWaitOptions): void {
    if (wait !== undefined || !this.putDirectly(value)) super.sendSync(value, wait);
  }

  /** V8 inlines only so much code into a caller, and this is close to it: measure before adding. */
  protected override putDirectly(value: Uint8Array): boolean {
    const { header, mask, source, lengthBytes, view } = this;
    const reused = value === source.array && value.length === source.length;
    const length = reused ? source.length : this.lengthToSet(value);
    if (length === 0 || !this.isUnhindered() || header[Word.Ended] !== 0 || !this.name.passes())
      return false;
    const counter = header[Word.In];
    const at = counter & mask;
    const last = lengthBytes + length - 1;
    if (at + last > mask) return false;
    if ((counter - header[Word.OutSeen]) >>> 0 > mask - last && !this.counters.refill(last + 1))
      return false;
    if (reused) copyByView(source.view, 0, view, at + lengthBytes, length);
    else this.data.set(value, at + lengthBytes);
    if (lengthBytes === 4) view.setInt32(at, length, true);
    else if (lengthBytes === 2) view.setInt16(at, length, true);
    else view.setUint8(at, length);
    const next = (counter + last + 1) | 0;
    this.counters.publish(next);
    if ((counter ^ next) >>> Limit.PrefetchBits) this.core.prefetch(last + 1);
    return true;
  }

  /** The value's length if `set` should copy it here, or 0 to leave it to the engine. */
  private lengthToSet(value: unknown): number {
    if (!isBytes(value)) return 0;
    const length = byteLengthOf(value);
    if (length > this.limit) return 0;
    if (length <= this.core.shortBytes) this.source.notice(value);
    if (length > Short.ByPlainSet) return 0;
    if (!this.isPlain) this.askForPlain(length);
    if (length <= (this.isPlain ? Short.Unasked : Short.BySet) || value === this.unshared)
      return length;
    if (!this.isPlain || !isUnshared(value)) return 0;
    this.unshared = value;
    return length;
  }

  private askForPlain(size: number): void {
    const plain = this.memory.plain?.(size);
    this.isPlain = plain !== undefined;
    if (plain) this.data = plain;
  }
}

export class ShortRecordReader<T> extends RecordReader<T> {
  protected readonly counters: StreamingSide;
  protected readonly header: Int32Array;
  protected readonly view: DataView;
  protected readonly mask: number;
  protected readonly lengthBytes: number;
  private readonly shortBytes: number;
  private readonly target: ReusedArray;

  constructor(attachment: Attachment, coding: Coding<T>, memory: Memory) {
    super(attachment, coding);
    this.counters = new StreamingSide(this.queue, memory, Side.Reader);
    this.header = memory.header;
    this.view = dataViewOf(memory.data);
    this.mask = memory.data.length - 1;
    this.lengthBytes = this.queue.shape.lengthBytes;
    this.shortBytes = this.core.shortBytes;
    this.target = new ReusedArray(memory);
  }

  override getInto(bytes: Uint8Array): number | undefined {
    const { header, target, lengthBytes } = this;
    if (bytes !== target.array || bytes.length !== target.length) {
      target.notice(bytes);
      return super.getInto(bytes);
    }
    const counter = header[Word.Out];
    const length = this.shortLength(counter);
    if (length < 0 || length > target.length) return super.getInto(bytes);
    copyByView(this.view, (counter & this.mask) + lengthBytes, target.view, 0, length);
    this.counters.publish((counter + lengthBytes + length) | 0);
    return length;
  }

  /** The engine reads, but the writer's counter is loaded here, where ChaseBreaker can pause. */
  protected override take(flags: Flag): T | undefined {
    if (this.isUnhindered()) this.refillIfSpent(this.header[Word.Out]);
    return super.take(flags);
  }

  private refillIfSpent(counter: number): void {
    if (this.header[Word.InSeen] === counter) this.counters.refill(1);
  }

  /** The next record's length, or -1 to leave the read to the engine. */
  private shortLength(counter: number): number {
    const { mask, view, lengthBytes } = this;
    const at = counter & mask;
    if (!this.isUnhindered()) return -1;
    this.refillIfSpent(counter);
    const used = (this.header[Word.InSeen] - counter) | 0;
    if (used < lengthBytes || used - 1 > mask || at + lengthBytes > mask) return -1;
    const length =
      lengthBytes === 4
        ? view.getInt32(at, true)
        : lengthBytes === 2
          ? view.getUint16(at, true)
          : view.getUint8(at);
    const fits = length >= 0 && length <= this.shortBytes && lengthBytes + length <= used;
    return fits && at + lengthBytes + length - 1 <= mask ? length : -1;
  }
}
