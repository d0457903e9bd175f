import { host } from '../base/host.js';
import { dataViewOf } from '../base/typed-arrays.js';
import { Side, Status, type Answer, type Memory, type Shape } from '../engine/contract.js';
import { QueueEvent, Word, readLength, writeLength } from '../engine/layout.js';

/** After this many publishes in a row that woke nobody, an end leaves out the fence. */
const STREAK = 256;

/**
 * The ring's protocol, as in <kfifo/ring.h>, for a side with one end on a ring that drops nothing.
 * The C library works on the same words of the header, so an end may use both by turns.
 *
 * Counters are signed 32-bit here, and count units: elements, or the bytes of records. Each side
 * keeps a copy of the other's counter, and loads the real one only when the copy will not do.
 */
export class RingSide {
  private readonly header: Int32Array;
  private readonly data: Uint8Array;
  private readonly view: DataView;
  private readonly mask: number;
  private readonly elementSize: number;
  private readonly lengthBytes: number;
  private readonly mayUnfence = host.storesInOrder === true;
  private streak = 0;

  constructor(
    private readonly queue: { wakeAll(event: QueueEvent): void },
    { header, data }: Memory,
    { capacity, elementSize, lengthBytes }: Pick<Shape, 'capacity' | 'elementSize' | 'lengthBytes'>,
  ) {
    this.header = header;
    this.data = data;
    this.view = dataViewOf(data);
    this.mask = capacity - 1;
    this.elementSize = elementSize;
    this.lengthBytes = lengthBytes;
  }

  /** Writer: the free units. A count of `want` or more may be too low. */
  room(want: number): Answer {
    const { header, mask } = this;
    // A plain load: only this end sets the flag, and whoever clears it must tell this end anyway.
    if (header[Word.Ended] !== 0) return Status.Ended;
    const used = (header[Word.In] - header[Word.OutSeen]) >>> 0;
    if (used + want - 1 <= mask) return mask - used + 1;
    // [publish-out]
    const left = this.usedUpTo(header[Word.In], Atomics.load(header, Word.Out), Word.OutSeen);
    return left < 0 ? left : mask - left + 1;
  }

  /** Writer: the byte offset for `count` units, if they fit now and do not wrap. Else -1. */
  claim(count: number): number {
    const want = this.lengthBytes + count;
    const at = this.header[Word.In] & this.mask;
    if (at + want - 1 > this.mask || this.room(want) < want) return -1;
    return (at + this.lengthBytes) * this.elementSize;
  }

  /** Writer: publishes `count` elements, or one record of `count` bytes. */
  commit(count: number): void {
    const { lengthBytes, mask } = this;
    const counter = this.header[Word.In];
    if (lengthBytes === 4 && (counter & mask) + 3 <= mask)
      this.view.setInt32(counter & mask, count, true);
    else if (lengthBytes !== 0) writeLength(this.data, counter, lengthBytes, mask, count);
    this.publish(Side.Writer, (counter + lengthBytes + count) | 0);
  }

  /** Reader: the units that wait. A count of `want` or more may be too low. */
  waiting(want: number): Answer {
    const { header } = this;
    const used = (header[Word.InSeen] - header[Word.Out]) >>> 0;
    if (used >= want && used - 1 <= this.mask) return used;
    // [publish-in]
    return this.usedUpTo(Atomics.load(header, Word.In), header[Word.Out], Word.InSeen);
  }

  /** Reader: the length of the record that starts `skipped` bytes into the `used` that wait. */
  lengthAt(skipped: number, used: number): Answer {
    const { lengthBytes, mask } = this;
    const at = (this.header[Word.Out] + skipped) & mask;
    const length =
      lengthBytes === 4 && at + 3 <= mask
        ? this.view.getUint32(at, true)
        : readLength(this.data, at, lengthBytes, mask);
    return skipped + lengthBytes + length <= used ? length : Status.Corrupt;
  }

  /** Reader: the byte offset of the next element, or of the next record's payload. */
  offset(): number {
    return ((this.header[Word.Out] + this.lengthBytes) & this.mask) * this.elementSize;
  }

  consume(units: number): void {
    this.publish(Side.Reader, (this.header[Word.Out] + units) | 0);
  }

  /**
   * [publish-in] [publish-out] On x86-64 a release store is a plain store, but Atomics.store is a
   * call and a full fence, which together cost more than the rest of a message. So a streaming
   * end stores plainly there.
   *
   * [wake] Without the fence it can overlook a sleeper. So it sets a flag in the header first, and a
   * sleeper that finds the flag looks again after a millisecond. Seeing a sleeper clears the flag.
   */
  publish(side: Side, counter: number): void {
    const { header } = this;
    if (this.mayUnfence === false || header[Word.Unfenced + side] === 0)
      return this.publishFenced(side, counter);
    header[side === Side.Writer ? Word.In : Word.Out] = counter;
    // The writer's event is Data, and the reader's is Room.
    if (header[Word.Events + side] & 1) this.wake(side);
  }

  /** [wake] Atomics are sequentially consistent, which orders the store before the load. */
  private publishFenced(side: Side, counter: number): void {
    const { header } = this;
    Atomics.store(header, side === Side.Writer ? Word.In : Word.Out, counter);
    if (Atomics.load(header, Word.Events + side) & 1) this.wake(side);
    else if (this.mayUnfence && ++this.streak === STREAK) this.setUnfenced(side, 1);
  }

  private wake(side: Side): void {
    this.setUnfenced(side, 0);
    this.queue.wakeAll(side === Side.Writer ? QueueEvent.Data : QueueEvent.Room);
  }

  private setUnfenced(side: Side, flag: 0 | 1): void {
    this.streak = 0;
    if (this.header[Word.Unfenced + side] !== flag)
      Atomics.store(this.header, Word.Unfenced + side, flag);
  }

  /** The units between two counters. If they make sense, the other side's is kept in `copy`. */
  private usedUpTo(written: number, read: number, copy: Word.InSeen | Word.OutSeen): Answer {
    const used = (written - read) >>> 0;
    if (used - 1 > this.mask) return Status.Corrupt;
    const other = copy === Word.InSeen ? written : read;
    if (this.header[copy] !== other) this.header[copy] = other;
    return used;
  }
}
