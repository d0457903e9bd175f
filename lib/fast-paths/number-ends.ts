/** Numbers, moved in JavaScript. See streaming-side.ts. */
import type { Element, ElementArray, ElementLayout } from '../codecs/elements.js';
import type { Cells, NumberTraits, NumberType } from '../codecs/numbers.js';
import { FifoReader } from '../ends/element-reader.js';
import { FifoWriter } from '../ends/element-writer.js';
import { Flag, Side, Status, type Memory } from '../engine/contract.js';
import { Limit, Word } from '../engine/layout.js';
import type { Attachment } from '../lifecycle/end.js';
import type { SyncWaitOptions } from '../waiting/wait-options.js';
import { ArrayCopier, cellsOf } from './array-copier.js';
import { NameCheck } from './name-check.js';
import { StreamingSide } from './streaming-side.js';

export class NumberWriter<T extends NumberType> extends FifoWriter<T> {
  private readonly counters: StreamingSide;
  private readonly header: Int32Array;
  private readonly cells: Cells;
  private readonly arrays: ArrayCopier | undefined;
  private readonly mask: number;
  private readonly name = new NameCheck(this);
  private readonly prefetchMask: number;
  private readonly fits: (value: unknown) => boolean;

  constructor(attachment: Attachment, layout: ElementLayout, memory: Memory) {
    super(attachment, layout);
    this.counters = new StreamingSide(this.queue, memory, Side.Writer);
    this.header = memory.header;
    this.cells = cellsOf(memory.data, layout);
    this.arrays = memory.plain && new ArrayCopier(memory, layout);
    this.mask = this.cells.length - 1;
    this.prefetchMask = (1 << Limit.PrefetchBits) / layout.size - 1;
    this.fits = (layout.number as NumberTraits).fits;
  }

  override put(value: Element<T>): boolean {
    return this.putDirectly(value) || super.put(value);
  }

  override sendSync(value: Element<T>, wait?: SyncWaitOptions): void {
    if (wait !== undefined || !this.putDirectly(value)) super.sendSync(value, wait);
  }

  override putMany(values: ElementArray<T> | readonly Element<T>[]): number {
    const { header, mask, arrays } = this;
    const count = arrays ? arrays.lengthOf(values) : 0;
    if (count === 0 || !this.isUnhindered() || header[Word.Ended] !== 0 || !this.name.passes())
      return super.putMany(values);
    const counter = header[Word.In];
    const at = counter & mask;
    const last = count - 1;
    if (
      at + last > mask ||
      ((counter - header[Word.OutSeen]) >>> 0 > mask - last && !this.counters.refill(count))
    )
      return super.putMany(values);
    arrays?.copyIn(at, values as Cells);
    this.counters.publish((counter + count) | 0);
    if ((at & this.prefetchMask) + count > this.prefetchMask)
      this.core.prefetch(count * this.limit);
    return count;
  }

  protected override putDirectly(value: Element<T>): boolean {
    const { header, mask } = this;
    if (!this.isUnhindered() || header[Word.Ended] !== 0 || !this.name.passes()) return false;
    const at = header[Word.In];
    if (!this.fits(value)) return false;
    if ((at - header[Word.OutSeen]) >>> 0 > mask && !this.counters.refill(1)) return false;
    this.cells[at & mask] = value;
    this.counters.publish((at + 1) | 0);
    if ((at & this.prefetchMask) === 0) this.core.prefetch(this.limit);
    return true;
  }
}

export class NumberReader<T extends NumberType> extends FifoReader<T> {
  private readonly counters: StreamingSide;
  private readonly header: Int32Array;
  private readonly cells: Cells;
  private readonly arrays: ArrayCopier | undefined;
  private readonly mask: number;

  constructor(attachment: Attachment, layout: ElementLayout, memory: Memory) {
    super(attachment, layout);
    this.counters = new StreamingSide(this.queue, memory, Side.Reader);
    this.header = memory.header;
    this.cells = cellsOf(memory.data, layout);
    this.arrays = memory.plain && new ArrayCopier(memory, layout);
    this.mask = this.cells.length - 1;
  }

  override getMany(into: ElementArray<T> | Element<T>[]): number {
    const { header, mask, arrays } = this;
    const count = arrays ? arrays.lengthOf(into) : 0;
    if (count === 0 || !this.isUnhindered()) return super.getMany(into);
    const counter = header[Word.Out];
    const at = counter & mask;
    const waiting = (header[Word.InSeen] - counter) >>> 0;
    if (
      at + count - 1 > mask ||
      ((waiting < count || waiting - 1 > mask) && !this.counters.refill(count))
    )
      return super.getMany(into);
    arrays?.copyOut(at, count, into as Cells);
    this.counters.publish((counter + count) | 0);
    return count;
  }

  protected override take(flags: Flag): Element<T> | undefined {
    const { header, mask } = this;
    if (!this.isUnhindered() || flags & Flag.Peek) return super.take(flags);
    const at = header[Word.Out];
    if ((header[Word.InSeen] - at - 1) >>> 0 > mask && !this.counters.refill(1))
      return super.take(flags);
    const value = this.cells[at & mask] as Element<T>;
    this.counters.publish((at + 1) | 0);
    this.outcome = Status.Ok;
    return value;
  }
}
