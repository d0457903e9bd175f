/** Writing and reading: the twin of native/queue/io and native/queue/kinds/ring. */
import { decodeIfPlain, encodeTextInto } from '../../base/text.js';
import { byteLengthOf, bytesOf, isUnshared } from '../../base/typed-arrays.js';
import { Flag, Status, type Answer, type EndCore } from '../contract.js';
import { Limit, QueueEvent, Word, readLength, writeLength } from '../layout.js';
import { WaitingEnd } from './waiting-end.js';

const scratch = new Uint8Array(Limit.ScratchBytes);
const NO_LENGTHS = new Uint32Array(0);

export class PureEnd extends WaitingEnd implements EndCore {
  readonly scratch = scratch;
  readonly shortBytes = Limit.ScratchBytes;
  /** Writer: the units reserved. Reader: the units to consume for each 1 that `release` gets. */
  held = 0;
  private lastDetail = 0;
  /** An array that is known not to overlap the queue. Asking for its buffer is slow. */
  private safeTarget: ArrayBufferView = scratch;

  // These need the addon, or gain nothing without it. The answers make callers use a fallback.
  readonly encodeTexts = (): Answer => Status.Unsupported;
  readonly peekMany = (): Answer => Status.Unsupported;
  readonly getRun = (): Uint32Array => NO_LENGTHS;
  readonly checkName = (): Answer => Status.Ok;
  readonly maySleepOn = (): boolean => false;
  prefetch(): void {}

  detail(): number {
    return this.lastDetail;
  }

  encodeText(text: string, into: Uint8Array, at: number): Answer {
    return encodeTextInto(text, into.subarray(at));
  }

  /** Browsers do not decode shared memory, so that is copied first. */
  decodeText(bytes: Uint8Array, at: number, size: number): string | undefined {
    if (isUnshared(bytes)) return decodeIfPlain(bytes.subarray(at, at + size));
    if (size > scratch.length) return undefined;
    scratch.set(bytes.subarray(at, at + size));
    return decodeIfPlain(bytesOf(scratch, size));
  }

  put(message: Uint8Array): Answer {
    return this.write(message, byteLengthOf(message));
  }

  putText(text: string): Answer {
    return this.write(scratch, encodeTextInto(text, scratch));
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
    this.counters.publishFenced(ring.header[Word.In] + units);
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
    if (count > 0) this.publish(this.ring.header[Word.In], count);
    return Status.Ok;
  }

  finish(): Answer {
    if (this.closed) return Status.Closed;
    Atomics.store(this.ring.header, Word.Ended, 1);
    this.ring.signal(QueueEvent.Data);
    this.ring.signal(QueueEvent.Room);
    return Status.Ok;
  }

  get(into: Uint8Array, flags: Flag): Answer {
    return this.isSafeTarget(into) ? this.read(into, flags) : Status.Invalid;
  }

  getAt(into: Uint8Array, at: number, flags: Flag): Answer {
    return this.read(into.subarray(at), flags);
  }

  getShort(flags: Flag): Answer {
    return this.read(scratch, flags);
  }

  getText(flags: Flag): Answer | string {
    const length = this.read(scratch, flags);
    return length < 0 ? length : (decodeIfPlain(bytesOf(scratch, length)) ?? length);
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

  skip(count: number): Answer {
    const { ring } = this;
    const used = this.waiting(ring.lengthBytes && count ? Infinity : count);
    if (used <= 0) return used;
    if (!ring.lengthBytes) return this.consume(used);
    let size = 0;
    let skipped = 0;
    for (; skipped < count && size < used; skipped++) {
      const length = ring.recordAt(ring.header[Word.Out] + size, used - size);
      if (length < 0) return length;
      size += ring.lengthBytes + length;
    }
    this.consume(size);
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
    if (this.held) return Status.Invalid;
    // A plain load: only this end sets the flag, and whoever clears it must tell this end anyway.
    return this.ring.header[Word.Ended] ? Status.Ended : this.counters.atHand(want);
  }

  private publish(at: number, count: number): void {
    const { ring } = this;
    if (ring.lengthBytes) writeLength(ring.data, at, ring.lengthBytes, ring.mask, count);
    this.counters.publishFenced(at + ring.lengthBytes + count);
  }

  private write(from: Uint8Array, size: number): Answer {
    const { ring } = this;
    const { lengthBytes } = ring;
    const count = lengthBytes ? size : 1;
    const room = this.room(lengthBytes + count);
    if (room < 0) return room;
    if (count > ring.limit) return Status.TooLarge;
    if (room < lengthBytes + count) return this.full();
    const at = ring.header[Word.In];
    ring.copyIn(at + lengthBytes, from, size);
    this.publish(at, count);
    return Status.Ok;
  }

  /** The units that wait. A count of `want` or more may be too low. */
  private used(want: number): Answer {
    if (this.closed) return Status.Closed;
    const used = this.counters.atHand(want);
    if (used !== 0 || want === 0) return used;
    this.spinner.missed = true;
    // Look again after seeing the ended flag: the writer may have stored more just before it.
    return this.ring.isEnded() ? this.counters.atHand(want) || Status.Ended : Status.Empty;
  }

  private waiting(most: number): Answer {
    return Math.min(this.used(most), most);
  }

  private nextLength(): Answer {
    const { ring } = this;
    const used = this.used(1);
    if (used < 0) return used;
    return ring.lengthBytes ? ring.recordAt(ring.header[Word.Out], used) : ring.elementSize;
  }

  private consume(units: number): number {
    this.counters.publishFenced(this.ring.header[Word.Out] + units);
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
