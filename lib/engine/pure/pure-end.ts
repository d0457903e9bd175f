/** Writing and reading: the twin of native/queue/io and native/queue/kinds/ring. */
import { byteLengthOf, bytesOf } from '../../base/typed-arrays.js';
import { Flag, Side, Status, type Answer, type EndCore } from '../contract.js';
import { Limit, QueueEvent, Word, readLength } from '../layout.js';
import { WaitingEnd } from './waiting-end.js';

const scratch = new Uint8Array(Limit.ScratchBytes);

export class PureEnd extends WaitingEnd implements EndCore {
  readonly scratch = scratch;
  /** Writer: the units reserved. Reader: the units to consume for each 1 that `release` gets. */
  held = 0;
  private lastDetail = 0;
  /** An array that is known not to overlap the queue. Asking for its buffer is slow. */
  private safeTarget: ArrayBufferView = scratch;

  // These matter only for named queues, or need the addon.
  readonly checkName = (): Answer => Status.Ok;
  readonly maySleepOn = (): boolean => false;
  prefetch(): void {}

  detail(): number {
    return this.lastDetail;
  }

  put(message: Uint8Array): Answer {
    return this.write(message, byteLengthOf(message));
  }

  putShort(size: number): Answer {
    return this.write(scratch, size);
  }

  putMany(from: ArrayBufferView): Answer {
    const { ring } = this;
    const bytes = bytesOf(from);
    const offered = bytes.length / ring.elementSize;
    const room = this.room(offered);
    if (room < 0) return room;
    let count = Math.min(room, offered);
    let units = count;
    if (ring.lengthBytes) {
      for (count = units = 0; units < offered; count++) {
        const next = units + ring.lengthBytes + readLength(bytes, units, ring.lengthBytes, -1);
        if (next > room) break;
        units = next;
      }
    }
    if (count === 0) return offered === 0 ? 0 : this.full();
    ring.copyIn(ring.header[Word.In], bytes, units * ring.elementSize);
    this.counters.publish(Side.Writer, (ring.header[Word.In] + units) | 0);
    return count;
  }

  reserve(count: number): Answer {
    const { ring } = this;
    this.held = 0;
    const room = this.room(ring.lengthBytes + count);
    if (room < 0) return room;
    if (ring.lengthBytes && count > ring.limit) return Status.TooLarge;
    if (room < (ring.lengthBytes ? ring.lengthBytes + count : Math.min(count, 1)))
      return this.full();
    this.lastDetail = ring.offsetOf(ring.header[Word.In] + ring.lengthBytes);
    return (this.held = Math.min(count, room));
  }

  commit(count: number): Answer {
    if (this.closed) return Status.Closed;
    this.held = 0;
    if (count > 0) this.counters.commit(count);
    return Status.Ok;
  }

  finish(): Answer {
    if (this.closed) return Status.Closed;
    Atomics.store(this.ring.header, Word.Ended, 1);
    this.ring.signal(QueueEvent.Data);
    this.ring.signal(QueueEvent.Room);
    return Status.Ok;
  }

  get(into: Uint8Array, at: number, flags: Flag): Answer {
    if (!this.isSafeTarget(into)) return Status.Invalid;
    return this.read(at > 0 ? into.subarray(at) : into, flags);
  }

  getShort(flags: Flag): Answer {
    return this.read(scratch, flags);
  }

  getMany(into: ArrayBufferView, flags: Flag): Answer {
    const { ring } = this;
    if (!this.isSafeTarget(into)) return Status.Invalid;
    const count = this.waiting(Math.floor(byteLengthOf(into) / ring.elementSize));
    if (count <= 0) return count;
    ring.copyOut(ring.header[Word.Out], bytesOf(into), count * ring.elementSize);
    if (!(flags & Flag.Peek)) this.consume(count);
    return count;
  }

  peekMany(into: Uint8Array, max: number): Answer {
    const count = this.findRecords(max, byteLengthOf(into));
    if (count > 0) this.ring.copyOut(this.ring.header[Word.Out], into, this.lastDetail);
    return count;
  }

  skip(count: number): Answer {
    const { lengthBytes } = this.ring;
    const skipped = lengthBytes ? this.findRecords(count, Infinity) : this.waiting(count);
    if (skipped > 0) this.consume(lengthBytes ? this.lastDetail : skipped);
    return skipped;
  }

  clear(): Answer {
    const used = this.waiting(Infinity);
    return used > 0 ? this.consume(used) : used;
  }

  acquire(count: number, flags: Flag): Answer {
    const { ring } = this;
    const framed = flags & Flag.Framed;
    const field = framed ? 0 : ring.lengthBytes;
    const answer = field ? this.nextLength() : this.waiting(framed ? Infinity : count);
    this.held = field ? field + answer : 1;
    this.lastDetail = ring.offsetOf(ring.header[Word.Out] + field);
    return answer;
  }

  release(count: number): Answer {
    if (this.closed) return Status.Closed;
    if (count > 0 && this.held > 0) this.consume(count * this.held);
    this.held = 0;
    return Status.Ok;
  }

  private full(): Answer {
    this.spinner.missed = true;
    this.markStall(Word.Refused);
    return Status.Full;
  }

  private room(want: number): Answer {
    if (this.closed) return Status.Closed;
    return this.held ? Status.Invalid : this.counters.room(want);
  }

  private write(from: Uint8Array, size: number): Answer {
    const { ring } = this;
    const { lengthBytes } = ring;
    const count = lengthBytes ? size : 1;
    const room = this.room(lengthBytes + count);
    if (room < 0) return room;
    if (count > ring.limit) return Status.TooLarge;
    if (room < lengthBytes + count) return this.full();
    ring.copyIn(ring.header[Word.In] + lengthBytes, from, size);
    this.counters.commit(count);
    return Status.Ok;
  }

  /** The units that wait. A count of `want` or more may be too low. */
  private used(want: number): Answer {
    if (this.closed) return Status.Closed;
    const used = this.counters.waiting(want);
    if (used !== 0 || want === 0) return used;
    this.spinner.missed = true;
    // Look again after seeing the ended flag: the writer may have stored more just before it.
    return this.ring.isEnded() ? this.counters.waiting(want) || Status.Ended : Status.Empty;
  }

  private waiting(most: number): Answer {
    return Math.min(this.used(most), most);
  }

  private nextLength(): Answer {
    const { ring } = this;
    const used = this.used(1);
    if (used < 0) return used;
    return ring.lengthBytes ? this.counters.lengthAt(0, used) : ring.elementSize;
  }

  /** How many of the next `max` records fit `room` bytes. `lastDetail` gets their size. */
  private findRecords(max: number, room: number): Answer {
    const used = this.waiting(max && Infinity);
    if (used <= 0) return used;
    let count = 0;
    for (let size = 0; count < max && size < used; count++) {
      const length = this.counters.lengthAt(size, used);
      if (length < 0) return length;
      size += this.ring.lengthBytes + length;
      if (size > room && count > 0) break;
      this.lastDetail = size;
      if (size > room) return Status.TooSmall;
    }
    return count;
  }

  private consume(units: number): number {
    this.counters.consume(units);
    return units;
  }

  private read(into: Uint8Array, flags: Flag): Answer {
    const { ring } = this;
    const length = this.nextLength();
    if (length < 0) return length;
    if (length > byteLengthOf(into)) {
      this.lastDetail = length;
      return Status.TooSmall;
    }
    ring.copyOut(ring.header[Word.Out] + ring.lengthBytes, into, length);
    if (!(flags & Flag.Peek)) this.consume(ring.lengthBytes ? ring.lengthBytes + length : 1);
    return length;
  }

  private isSafeTarget(into: ArrayBufferView): boolean {
    if (into === this.safeTarget) return true;
    if (this.ring.overlaps(into)) return false;
    this.safeTarget = into;
    return true;
  }
}
