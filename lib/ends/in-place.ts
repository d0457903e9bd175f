/** Writing and reading without a copy, for both rings. */
import { checkCount, checkInteger } from '../arguments.js';
import { Flag, Kind, type EndCore, type QueueCore } from '../engine.js';
import { failure } from '../errors.js';
import type { CellsConstructor } from '../numbers.js';
import type { Reader } from './reader.js';
import type { Writer } from './writer.js';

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
    const data = this.data();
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
    const data = this.data();
    reader.begin();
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
    reader.begin();
    reader.check(this.core.release(count));
  }

  private data(): Uint8Array {
    const memory = this.queue.memory();
    if (memory) return memory.data;
    throw failure(
      'UNSUPPORTED',
      `this runtime refuses external ArrayBuffers, so a named queue has no views; use the calls that copy`,
    );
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
