/**
 * Short JSON records, many to a call of JSON.parse or JSON.stringify, which costs much less than a
 * call for each. Each 4-byte length field is swapped in place with a 4-character separator.
 */
import type { Coding } from '../codecs/codecs.js';
import type { Staging } from '../codecs/staging.js';
import { RecordWriter } from '../ends/message-writer.js';
import { Flag, Status, type Memory } from '../engine/contract.js';
import { Word } from '../engine/layout.js';
import type { Attachment } from '../lifecycle/end.js';
import { ShortRecordReader } from './record-ends.js';

const enum Run {
  Field = 4,
  LeastBytes = 500,
  MostBytes = 16384,
  LeastRecords = 8,
  /** With longer records on average, joining them saves too little. */
  MeanBytes = 512,
  /** Messages to take one by one after a run that was of no use. */
  BackOff = 256,
}

/** An empty string put between the values. If a value holds this too, the count check fails. */
const WRITTEN_SEPARATOR = ',"",';

const hasOwnForm = (value: unknown): boolean =>
  typeof value === 'object' && typeof (value as { toJSON?: unknown })?.toJSON !== 'function';

export const joinsJson = ({ queue }: Attachment, { format }: Coding<unknown>): boolean =>
  format === 'json' && queue.shape.lengthBytes === 4;

export const recordWriter = <T>(attachment: Attachment, coding: Coding<T>): RecordWriter<T> =>
  new (joinsJson(attachment, coding) ? JsonWriter<T> : RecordWriter<T>)(attachment, coding);

class JsonWriter<T> extends RecordWriter<T> {
  private backOff = 0;

  protected override packTogether(values: readonly T[], into: Staging): boolean {
    if (values.length < Run.LeastRecords || (this.backOff -= values.length) >= 0) return false;
    const packed = this.stringifyAll(values, into);
    this.backOff = packed && into.size < values.length * Run.MeanBytes ? 0 : 64 * Run.BackOff;
    return packed;
  }

  /** False if a value is no object, has `toJSON`, is not ASCII, is too long or throws. */
  private stringifyAll(values: readonly T[], into: Staging): boolean {
    const separated = new Array<unknown>(2 * values.length - 1).fill('');
    let text;
    try {
      for (let index = 0; index < values.length; index++)
        if (!hasOwnForm((separated[2 * index] = values[index]))) return false;
      text = JSON.stringify(separated);
    } catch {
      return false;
    }
    // The opening bracket becomes the last byte of the first length field.
    const shift = Run.Field - 1;
    const end = text.length - 1;
    into.makeRoom(shift + 3 * text.length);
    if (this.core.encodeText(text, into.bytes, shift) !== text.length) return false;
    let count = 0;
    for (let start = 1; start < end; count++) {
      const found = text.indexOf(WRITTEN_SEPARATOR, start);
      const length = (found < 0 ? end : found) - start;
      if (length > this.limit) return false;
      into.view.setUint32(shift + start - Run.Field, length, true);
      start += length + Run.Field;
    }
    if (count !== values.length) return false;
    into.count = count;
    into.size = shift + end;
    return true;
  }
}

/**
 * Replaces the length field between two records, as `,73,`. If a record is not one whole JSON
 * value, the marks do not parse at every second index, and the records are then read one by one.
 */
const MARK = 73;
const MARK_FIELD = 0x2c33372c;
const OPENING_FIELD = 0x5b202020;
const CLOSING_BRACKET = 0x5d;

const copy = new Uint8Array(Run.MostBytes + 1);
const copyView = new DataView(copy.buffer);
const NO_VALUES: unknown[] = [];

/** It parses ahead, but consumes each record only when that is asked for. */
export class JsonReader<T> extends ShortRecordReader<T> {
  private readonly memory: Memory;
  /** Values with a MARK between each two. `parsed[index]` is the record at the counter `next`. */
  private parsed = NO_VALUES;
  private index = 0;
  private next = 0;
  private end = 0;
  private backOff = 0;

  constructor(attachment: Attachment, coding: Coding<T>, memory: Memory) {
    super(attachment, coding, memory);
    this.memory = memory;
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
    if (this.index >= this.parsed.length && !this.parseRun()) return super.take(flags);
    const size = Run.Field + this.view.getUint32(this.next & this.mask, true);
    // The length differs from when it was parsed only if a peer has corrupted the ring.
    if (size > ((this.end - this.next) | 0)) return (this.drop(), super.take(flags));
    const value = this.parsed[this.index] as T;
    this.index += 2;
    if (this.index > this.parsed.length) this.parsed = NO_VALUES;
    this.counters.publish((this.next = (this.next + size) | 0));
    this.outcome = Status.Ok;
    return value;
  }

  /** Drops the parsed values once another call has read. Every read checks, so no wrap hides it. */
  private dropIfOvertaken(): void {
    if (this.index < this.parsed.length && this.header[Word.Out] !== this.next) this.drop();
  }

  private drop(): false {
    this.parsed = NO_VALUES;
    this.backOff = Run.BackOff;
    return false;
  }

  private parseRun(): boolean {
    const { header, mask } = this;
    if (this.backOff > 0) return (this.backOff--, false);
    const start = header[Word.Out];
    const at = start & mask;
    const waiting = (header[Word.InSeen] - start) | 0;
    const most = Math.min(waiting, mask + 1 - at, Run.MostBytes);
    if (most < Run.LeastBytes || waiting - 1 > mask) return false;
    copy.set((this.memory.plain?.(most) ?? this.memory.data).subarray(at, at + most));
    let size = 0;
    let records = 0;
    for (; size + Run.Field <= most; records++) {
      const end = size + Run.Field + copyView.getUint32(size, true);
      if (end > most) break;
      copyView.setUint32(size, size === 0 ? OPENING_FIELD : MARK_FIELD, true);
      size = end;
    }
    if (size >= records * Run.MeanBytes) return this.drop();
    copy[size] = CLOSING_BRACKET;
    let parsed;
    try {
      parsed = JSON.parse(this.core.decodeText(copy, 0, size + 1) ?? '') as unknown[];
    } catch {
      return this.drop();
    }
    if (parsed.length !== 2 * records - 1) return this.drop();
    for (let index = 1; index < parsed.length; index += 2)
      if (parsed[index] !== MARK) return this.drop();
    this.parsed = parsed;
    this.index = 0;
    this.next = start;
    this.end = (start + size) | 0;
    return true;
  }
}
