/** Writing and reading without a copy, for both rings. */
import { checkCount, checkInteger } from '../base/arguments.js';
import { failure } from '../base/errors.js';
import type { CellsConstructor } from '../codecs/numbers.js';
import { Flag, Policy, type EndCore, type QueueCore } from '../engine/contract.js';
import { viewableMemory } from '../engine/shared-memory.js';
import type { Reader } from './reader.js';
import { ViewMaker } from './view-maker.js';
import type { Writer } from './writer.js';

/** Turns what an end holds into views of the ring. */
export class InPlace<View> {
  private viewMaker: ViewMaker | undefined = undefined;

  constructor(
    private readonly queue: QueueCore,
    private readonly core: EndCore,
    private readonly array: CellsConstructor = Uint8Array,
  ) {}

  reserve<T>(writer: Writer<T, never>, count: number): View[] {
    const wanted = checkCount('count', count);
    writer.checkOpen();
    const viewMaker = this.makerOfViews();
    let answer = writer.admit();
    if (answer === 0) answer = this.core.reserve(wanted, Flag.None);
    else this.core.commit(0);
    writer.state.hold = answer > 0 ? { kind: 'reserved', count: answer } : undefined;
    return this.views(viewMaker, writer.check(answer, count));
  }

  commit<T>(writer: Writer<T, never>, count: number): void {
    writer.checkOpen();
    writer.state.endReservation(count);
    writer.check(this.core.commit(count));
  }

  acquire(reader: Reader<unknown>, max: number): View[] {
    const most = checkCount('max', max);
    reader.checkOpen();
    if (this.queue.shape.overflow !== Policy.Reject) {
      throw failure(
        'UNSUPPORTED',
        `a queue that drops could overwrite a view while it is read; use peek or peekMany, and skip`,
      );
    }
    const viewMaker = this.makerOfViews();
    reader.begin();
    // A pending receive would later take what is acquired now.
    if (!reader.waits.catchUp()) return [];
    const answer = this.core.acquire(most, Flag.None);
    const size = reader.check(answer);
    const count = reader.kind.carries === 'messages' ? Number(answer >= 0) : size;
    if (count > 0) reader.state.hold = { kind: 'acquired', count };
    return this.views(viewMaker, size);
  }

  release(reader: Reader<unknown>, count: number = reader.state.held('acquired')): void {
    reader.checkOpen();
    const acquired = reader.state.held('acquired');
    checkInteger(`the count to release, with ${acquired} acquired,`, count, 0, acquired);
    if (acquired > 0) reader.state.hold = undefined;
    else reader.begin();
    reader.check(this.core.release(count));
  }

  private makerOfViews(): ViewMaker {
    return (this.viewMaker ??= new ViewMaker(viewableMemory(this.queue)));
  }

  private views(viewMaker: ViewMaker, count: number): View[] {
    if (count === 0) return [];
    const { capacity, elementSize } = this.queue.shape;
    const offset = this.core.detail();
    const size = count * elementSize;
    const first = Math.min(size, capacity * elementSize - offset);
    const views = [viewMaker.view<View>(this.array, offset, first)];
    if (first < size) views.push(viewMaker.viewApart(this.array, 0, size - first));
    return views;
  }
}
