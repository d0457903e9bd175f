/**
 * A single number is cheaper to move in JavaScript than through any call. These ends do that while
 * their copy of the other side's counter allows it, and leave all else to the engine, which keeps
 * that copy in the header too.
 */
import type { Element, ElementLayout } from '../elements.js';
import { Flag, Status, type Memory } from '../engine.js';
import { QueueEvent, Word } from '../layout.js';
import type { Cells, NumberTraits, NumberType } from '../numbers.js';
import type { SyncWaitOptions } from '../waiting/options.js';
import { FifoReader } from './element-reader.js';
import { FifoWriter } from './element-writer.js';
import type { Attachment } from './end.js';

function cellsOf({ data }: Memory, { number, size }: ElementLayout): Cells {
  return new (number as NumberTraits).array(data.buffer, data.byteOffset, data.length / size);
}

export class NumberWriter<T extends NumberType> extends FifoWriter<T> {
  private readonly header: Int32Array;
  private readonly cells: Cells;
  private readonly mask: number;
  private readonly fits: (value: unknown) => boolean;

  constructor(attachment: Attachment, layout: ElementLayout, memory: Memory) {
    super(attachment, layout);
    this.header = memory.header;
    this.cells = cellsOf(memory, layout);
    this.mask = this.cells.length - 1;
    this.fits = (layout.number as NumberTraits).fits;
  }

  override put(value: Element<T>): boolean {
    return this.putDirectly(value) || super.put(value);
  }

  override sendSync(value: Element<T>, wait?: SyncWaitOptions): void {
    if (wait !== undefined || !this.putDirectly(value)) super.sendSync(value, wait);
  }

  private putDirectly(value: Element<T>): boolean {
    const { header, mask } = this;
    if (this.isClosed || this.ending || this.reserved !== 0 || this.waits.queued.first)
      return false;
    const at = header[Word.In];
    if ((at - header[Word.OutSeen]) >>> 0 > mask || header[Word.Ended] !== 0 || !this.fits(value))
      return false;
    this.cells[at & mask] = value;
    // [publish-in] [wake] Atomics are sequentially consistent, which covers both orderings.
    Atomics.store(header, Word.In, (at + 1) | 0);
    if (Atomics.load(header, Word.Events + QueueEvent.Data) & 1) this.queue.rouse(QueueEvent.Data);
    return true;
  }
}

export class NumberReader<T extends NumberType> extends FifoReader<T> {
  private readonly header: Int32Array;
  private readonly cells: Cells;
  private readonly mask: number;

  constructor(attachment: Attachment, layout: ElementLayout, memory: Memory) {
    super(attachment, layout);
    this.header = memory.header;
    this.cells = cellsOf(memory, layout);
    this.mask = this.cells.length - 1;
  }

  protected override take(flags: Flag): Element<T> | undefined {
    const { header, mask } = this;
    if (this.isClosed || this.acquired !== 0 || this.draining || flags & Flag.Peek)
      return super.take(flags);
    const at = header[Word.Out];
    if ((header[Word.InSeen] - at - 1) >>> 0 > mask) return super.take(flags);
    const value = this.cells[at & mask] as Element<T>;
    // [publish-out] [wake]
    Atomics.store(header, Word.Out, (at + 1) | 0);
    if (Atomics.load(header, Word.Events + QueueEvent.Room) & 1) this.queue.rouse(QueueEvent.Room);
    this.outcome = Status.Ok;
    return value;
  }
}
