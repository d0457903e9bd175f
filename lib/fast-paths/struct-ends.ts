/** Structs, moved in JavaScript. See streaming-side.ts. */
import { copyByView } from '../base/copy.js';
import { dataViewOf } from '../base/typed-arrays.js';
import type { Element, ElementLayout, Struct } from '../codecs/elements.js';
import { FifoReader } from '../ends/element-reader.js';
import { FifoWriter } from '../ends/element-writer.js';
import { Flag, Side, Status, type Answer, type Memory } from '../engine/contract.js';
import { Limit, Word } from '../engine/layout.js';
import type { Attachment } from '../lifecycle/end.js';
import { NameCheck } from './name-check.js';
import { StreamingSide } from './streaming-side.js';

export class StructWriter<T extends Struct> extends FifoWriter<T> {
  private readonly counters: StreamingSide;
  private readonly header: Int32Array;
  private readonly view: DataView;
  private readonly mask = this.queue.shape.capacity - 1;
  private readonly name = new NameCheck(this);

  constructor(attachment: Attachment, layout: ElementLayout, memory: Memory) {
    super(attachment, layout);
    this.counters = new StreamingSide(this.queue, memory, Side.Writer);
    this.header = memory.header;
    this.view = dataViewOf(memory.data);
  }

  /** A getter of the value may itself use this writer, so the value is encoded beforehand. */
  protected override store(payload: Uint8Array, flags: Flag): Answer {
    const { header, mask, limit, spare } = this;
    const counter = header[Word.In];
    if (
      !spare ||
      !this.isUnhindered() ||
      header[Word.Ended] !== 0 ||
      !this.name.passes() ||
      ((counter - header[Word.OutSeen]) >>> 0 > mask && !this.counters.refill(1))
    )
      return super.store(payload, flags);
    const at = (counter & mask) * limit;
    copyByView(spare.view, 0, this.view, at, limit);
    this.counters.publish((counter + 1) | 0);
    if ((at ^ (at + limit)) >>> Limit.PrefetchBits) this.core.prefetch(limit);
    return Status.Ok;
  }
}

export class StructReader<T extends Struct> extends FifoReader<T> {
  private readonly counters: StreamingSide;
  private readonly header: Int32Array;
  private readonly view: DataView;
  private readonly mask = this.queue.shape.capacity - 1;

  constructor(attachment: Attachment, layout: ElementLayout, memory: Memory) {
    super(attachment, layout);
    this.counters = new StreamingSide(this.queue, memory, Side.Reader);
    this.header = memory.header;
    this.view = dataViewOf(memory.data);
  }

  protected override take(flags: Flag): Element<T> | undefined {
    const { header, mask, layout } = this;
    if (!this.isUnhindered() || flags & Flag.Peek) return super.take(flags);
    const counter = header[Word.Out];
    if ((header[Word.InSeen] - counter - 1) >>> 0 > mask && !this.counters.refill(1))
      return super.take(flags);
    const value = layout.read(this.view, (counter & mask) * layout.size) as Element<T>;
    this.counters.publish((counter + 1) | 0);
    this.outcome = Status.Ok;
    return value;
  }
}
