import { host } from '../base/host.js';
import { dataViewOf } from '../base/typed-arrays.js';
import { Side, Status, type Answer, type Memory, type Shape } from '../engine/contract.js';
import { QueueEvent, Word, readLength, writeLength } from '../engine/layout.js';
import { ChaseBreaker } from './chase-breaker.js';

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
  private readonly lengthBytes: number;
  private readonly mayUnfence = host.storesInOrder === true;
  private readonly chase = new ChaseBreaker();
  private streak = 0;

  constructor(
    private readonly queue: { wakeAll(event: QueueEvent): void },
    { header, data }: Memory,
    { capacity, lengthBytes }: Pick<Shape, 'capacity' | 'lengthBytes'>,
  ) {
    this.header = header;
    this.data = data;
    this.view = dataViewOf(data);
    this.mask = capacity - 1;
    this.lengthBytes = lengthBytes;
  }

  /** Writer: whether `want` units are free by the copy, and the stream is open. */
  private isFree(counter: number, want: number): boolean {
    const { header } = this;
    // A plain load: only this end sets the flag, and whoever clears it must tell this end anyway.
    return (
      header[Word.Ended] === 0 && (counter - header[Word.OutSeen]) >>> 0 <= this.mask - want + 1
    );
  }

  /** Writer: the free units, or `want` if there are more. */
  room(want: number): Answer {
    if (this.isFree(this.header[Word.In], want)) return want;
    return this.header[Word.Ended] ? Status.Ended : this.renewCopy(Word.Out, Word.OutSeen);
  }

  /** Writer: the index of the first of `want` units, if they are free and do not wrap. Else -1. */
  claim(want: number): number {
    const counter = this.header[Word.In];
    const at = counter & this.mask;
    return at + want - 1 <= this.mask && (this.isFree(counter, want) || this.room(want) >= want)
      ? at
      : -1;
  }

  /** Writer: puts the length field before a record's bytes, and publishes the record. */
  commitRecord(length: number): void {
    const { lengthBytes, mask } = this;
    const at = this.header[Word.In] & mask;
    if (lengthBytes === 4 && at + 3 <= mask) this.view.setInt32(at, length, true);
    else writeLength(this.data, at, lengthBytes, mask, length);
    this.commit(lengthBytes + length);
  }

  commit(units: number): void {
    this.publish(Side.Writer, Word.In, units);
  }

  /** Reader: the units that wait. A count of `want` or more may be too low. */
  waiting(want: number): Answer {
    const { header } = this;
    const used = (header[Word.InSeen] - header[Word.Out]) | 0;
    return used >= want && used - 1 <= this.mask ? used : this.renewCopy(Word.In, Word.InSeen);
  }

  /** Reader: the length of the record that starts `skipped` bytes into the `used` that wait. */
  lengthAt(skipped: number, used: number): Answer {
    const length = readLength(
      this.data,
      this.header[Word.Out] + skipped,
      this.lengthBytes,
      this.mask,
    );
    return skipped + this.lengthBytes + length <= used ? length : Status.Corrupt;
  }

  /** Reader: the next record's length, if one waits that has at most `most` bytes and no wrap. Else negative. */
  peekRecord(most: number): number {
    const { lengthBytes, mask } = this;
    const used = this.waiting(1) - lengthBytes;
    const at = this.header[Word.Out] & mask;
    const last = at + lengthBytes - 1;
    if (used < 0 || last > mask) return -1;
    const length =
      lengthBytes === 4 ? this.view.getInt32(at, true) : readLength(this.data, at, lengthBytes, -1);
    return length <= most && length <= used && last + length <= mask ? length : -1;
  }

  /** Reader: the index of the next element, or of the next record's payload. */
  index(): number {
    return (this.header[Word.Out] + this.lengthBytes) & this.mask;
  }

  consume(units: number): void {
    this.publish(Side.Reader, Word.Out, units);
  }

  /**
   * [publish-in] [publish-out] On x86-64 a release store is a plain store, but Atomics.store is a
   * call and a full fence, which together cost more than the rest of a message. So a streaming
   * end stores plainly there.
   *
   * [wake] Without the fence it can overlook a sleeper. So it sets a flag in the header first, and a
   * sleeper that finds the flag looks again after a millisecond. Seeing a sleeper clears the flag.
   */
  private publish(side: Side, word: Word, units: number): void {
    const { header } = this;
    const counter = (header[word] + units) | 0;
    if (this.mayUnfence === false || header[Word.Unfenced + side] === 0)
      return this.publishFenced(side, word, counter);
    header[word] = counter;
    // The writer's event is Data, and the reader's is Room.
    if (header[Word.Events + side] & 1) this.wake(side);
  }

  /** [wake] Atomics are sequentially consistent, which orders the store before the load. */
  private publishFenced(side: Side, word: Word, counter: number): void {
    const { header } = this;
    Atomics.store(header, word, counter);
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

  /** [publish-in] [publish-out] Loads the other side's counter, and answers the units at hand. */
  private renewCopy(word: Word.In | Word.Out, copy: Word.InSeen | Word.OutSeen): Answer {
    const { header, mask } = this;
    const seen = header[copy];
    let other = Atomics.load(header, word);
    if (other !== seen && this.chase.pauseIfChasing()) {
      const before = (other - seen) | 0;
      other = Atomics.load(header, word);
      this.chase.judge(before, (other - seen) | 0);
    }
    const used = (word === Word.In ? other - header[Word.Out] : header[Word.In] - other) >>> 0;
    if (used - 1 > mask) return Status.Corrupt;
    if (other !== seen) header[copy] = other;
    return word === Word.In ? used : mask - used + 1;
  }
}
