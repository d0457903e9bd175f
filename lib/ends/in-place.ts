/** Writing and reading without a copy, for both rings. */
import { checkCount, checkInteger } from '../arguments.js';
import { Flag, Kind, Policy, type EndCore, type QueueCore } from '../engine.js';
import { failure } from '../errors.js';
import type { CellsConstructor } from '../numbers.js';
import { dataOf } from '../shared-memory.js';
import type { Reader } from './reader.js';
import type { Writer } from './writer.js';

/** The data area, if a reader may look at it in place. */
export function readableData(queue: QueueCore): Uint8Array | undefined {
  return queue.shape.overflow === Policy.Reject ? queue.memory()?.data : undefined;
}

/** Turns what an end holds into views of the ring. */
export class InPlace<View> {
  constructor(
    private readonly queue: QueueCore,
    private readonly core: EndCore,
    private readonly array: CellsConstructor,
  ) {}

  reserve(writer: Writer<never>, count: number): View[] {
    const wanted = checkCount('count', count);
    writer.checkOpen();
    const data = dataOf(this.queue);
    let answer = writer.admit();
    if (answer === 0) answer = this.core.reserve(wanted, Flag.None);
    else this.core.commit(0);
    writer.reserved = 0;
    writer.reserved = writer.check(answer, count);
    return this.views(data, writer.reserved);
  }

  commit(writer: Writer<never>, count: number): void {
    writer.checkOpen();
    checkInteger(
      `the count to commit, with ${writer.reserved} reserved,`,
      count,
      0,
      writer.reserved,
    );
    writer.reserved = 0;
    writer.check(this.core.commit(count));
  }

  acquire(reader: Reader<unknown>, max: number): View[] {
    const most = checkCount('max', max);
    reader.checkOpen();
    if (this.queue.shape.overflow !== Policy.Reject) {
      throw failure(
        'UNSUPPORTED',
        `a queue that drops could overwrite a view while it is read; use the calls that copy, or overflow: 'reject'`,
      );
    }
    const data = dataOf(this.queue);
    reader.begin();
    if (!reader.catchUp()) return [];
    const answer = this.core.acquire(most, Flag.None);
    const count = reader.check(answer);
    reader.acquired = this.queue.shape.kind === Kind.Records ? Number(answer >= 0) : count;
    return this.views(data, count);
  }

  release(reader: Reader<unknown>, count: number = reader.acquired): void {
    reader.checkOpen();
    checkInteger(
      `the count to release, with ${reader.acquired} acquired,`,
      count,
      0,
      reader.acquired,
    );
    reader.acquired = 0;
    reader.begin();
    reader.check(this.core.release(count));
  }

  private views(data: Uint8Array, count: number): View[] {
    if (count === 0) return [];
    const offset = this.core.detail();
    const size = count * this.queue.shape.elementSize;
    const first = Math.min(size, data.length - offset);
    const view = (at: number, bytes: number): View =>
      new this.array(
        data.buffer,
        data.byteOffset + at,
        bytes / this.array.BYTES_PER_ELEMENT,
      ) as View;
    return first === size ? [view(offset, size)] : [view(offset, first), view(0, size - first)];
  }
}
