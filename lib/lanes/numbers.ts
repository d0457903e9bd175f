/** Single numbers, moved in JavaScript. See lane.ts. */
import type { Element, ElementLayout } from '../elements.js';
import { FifoReader } from '../ends/element-reader.js';
import { FifoWriter } from '../ends/element-writer.js';
import type { Attachment } from '../ends/end.js';
import { Flag, Side, Status, type Memory } from '../engine.js';
import { Word } from '../layout.js';
import type { Cells, NumberTraits, NumberType } from '../numbers.js';
import type { SyncWaitOptions } from '../waiting/options.js';
import { Lane } from './lane.js';

/** The ring's cache lines are fetched ahead in steps of this many elements. */
const WARM_STEP = 512;

function cellsOf({ data }: Memory, { number, size }: ElementLayout): Cells {
  return new (number as NumberTraits).array(data.buffer, data.byteOffset, data.length / size);
}

export class NumberWriter<T extends NumberType> extends FifoWriter<T> {
  private readonly lane: Lane;
  private readonly header: Int32Array;
  private readonly cells: Cells;
  private readonly mask: number;
  private readonly fits: (value: unknown) => boolean;

  constructor(attachment: Attachment, layout: ElementLayout, memory: Memory) {
    super(attachment, layout);
    this.lane = new Lane(this.queue, memory, Side.Writer);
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
    if (!this.isUnhindered() || header[Word.Ended] !== 0) return false;
    const at = header[Word.In];
    if (!this.fits(value)) return false;
    if ((at - header[Word.OutSeen]) >>> 0 > mask && !this.lane.refill(1)) return false;
    this.cells[at & mask] = value;
    this.lane.publish((at + 1) | 0);
    if ((at & (WARM_STEP - 1)) === 0) this.core.warm?.(WARM_STEP * this.limit);
    return true;
  }
}

export class NumberReader<T extends NumberType> extends FifoReader<T> {
  private readonly lane: Lane;
  private readonly header: Int32Array;
  private readonly cells: Cells;
  private readonly mask: number;

  constructor(attachment: Attachment, layout: ElementLayout, memory: Memory) {
    super(attachment, layout);
    this.lane = new Lane(this.queue, memory, Side.Reader);
    this.header = memory.header;
    this.cells = cellsOf(memory, layout);
    this.mask = this.cells.length - 1;
  }

  protected override take(flags: Flag): Element<T> | undefined {
    const { header, mask } = this;
    if (!this.isUnhindered() || flags & Flag.Peek) return super.take(flags);
    const at = header[Word.Out];
    if ((header[Word.InSeen] - at - 1) >>> 0 > mask && !this.lane.refill(1))
      return super.take(flags);
    const value = this.cells[at & mask] as Element<T>;
    this.lane.publish((at + 1) | 0);
    this.outcome = Status.Ok;
    return value;
  }
}
