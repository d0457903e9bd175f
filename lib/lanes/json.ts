/** Short JSON records, made into text many at a time. See lane.ts. */
import type { Coding } from '../codecs.js';
import type { Attachment } from '../ends/end.js';
import { Flag, Status, type Memory } from '../engine.js';
import { Word, readLength } from '../layout.js';
import { decodeIfPlain } from '../text.js';
import { ShortRecordReader } from './records.js';

const enum Run {
  LeastBytes = 1024,
  MostBytes = 8192,
  LeastRecords = 4,
  /** Messages to leave to the engine after a run that was of no use. */
  Rest = 256,
}

const copy = new Uint8Array(Run.MostBytes);

/**
 * Making a string costs about the same for one record as for a hundred, and a slice of it is nearly
 * free. A slice keeps the whole string alive, so this is not for text that the caller may keep.
 * Records are still consumed one by one.
 */
export class JsonReader<T> extends ShortRecordReader<T> {
  private readonly memory: Memory;
  private readonly parse: (text: string) => T;
  /** A character for each byte of the ring from the counter `start` on, length fields included. */
  private text = '';
  private start = 0;
  /** How much of `text` is consumed. */
  private used = 0;
  private rest = 0;

  constructor(attachment: Attachment, coding: Coding<T>, memory: Memory) {
    super(attachment, coding, memory);
    this.memory = memory;
    this.parse = coding.parse as (text: string) => T;
  }

  override getInto(bytes: Uint8Array): number | undefined {
    this.dropIfOvertaken();
    return super.getInto(bytes);
  }

  override begin(): void {
    this.dropIfOvertaken();
    super.begin();
  }

  override onReset(): void {
    this.drop();
    super.onReset();
  }

  protected override take(flags: Flag): T | undefined {
    if (flags & Flag.Peek || !this.isUnhindered()) return super.take(flags);
    this.dropIfOvertaken();
    if (this.used === this.text.length && !this.decodeRun()) return super.take(flags);
    const { start, used, lengthBytes } = this;
    const end =
      used + lengthBytes + readLength(this.memory.data, start + used, lengthBytes, this.mask);
    // Only a peer that scribbles on the ring can have changed the length since.
    if (end > this.text.length) return (this.drop(), super.take(flags));
    const message = this.text.slice(used + lengthBytes, end);
    this.used = end;
    this.lane.publish((start + end) | 0);
    const value = this.parse(message);
    this.outcome = Status.Ok;
    return value;
  }

  /** Every read looks, so the counter cannot come round to the same value unseen. */
  private dropIfOvertaken(): void {
    if (this.used < this.text.length && this.header[Word.Out] !== ((this.start + this.used) | 0))
      this.drop();
  }

  private drop(): void {
    this.text = '';
    this.used = 0;
    this.rest = Run.Rest;
  }

  private decodeRun(): boolean {
    const { header, mask, lengthBytes } = this;
    if (this.rest > 0) return (this.rest--, false);
    const start = header[Word.Out];
    const at = start & mask;
    const waiting = (header[Word.InSeen] - start) | 0;
    const most = Math.min(waiting, mask + 1 - at, Run.MostBytes);
    if (most < Run.LeastBytes || waiting - 1 > mask) return false;
    copy.set((this.memory.plain?.(most) ?? this.memory.data).subarray(at, at + most));
    let size = 0;
    let records = 0;
    for (; size + lengthBytes <= most; records++) {
      const end = size + lengthBytes + readLength(copy, size, lengthBytes, -1);
      if (end > most) break;
      for (let field = 0; field < lengthBytes; field++) copy[size + field] = 0;
      size = end;
    }
    const text = records < Run.LeastRecords ? undefined : decodeIfPlain(copy.subarray(0, size));
    if (text?.length !== size) return (this.drop(), false);
    this.text = text;
    this.start = start;
    this.used = 0;
    return true;
  }
}
