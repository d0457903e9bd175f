import { allocate, newBytes } from '../codecs/area.js';
import { NO_BYTES } from '../lifecycle/state.js';
import type { Unsent } from '../transport/fragments.js';
import { copyAside, giveBack } from '../transport/spare-bytes.js';

const LONGEST_PACKED = 8 * 1024;
const MOST_PACKED = 64 * 1024;
/** A length from here on takes two bytes, the first of which has this bit set. */
const LONG = 0x80;

/**
 * A message that waits on the heap, and the short ones that were posted straight after it. Those are
 * packed, each behind its length: an object for each would take many times their size.
 */
export class Parcel {
  private copy: Uint8Array;
  private packed: Uint8Array = NO_BYTES;
  private packedFrom = 0;
  private packedTo = 0;
  private packedSize = 0;

  /** The caller, or its codec, may use its array again. */
  constructor(readonly message: Unsent) {
    message.rest = this.copy = copyAside(message.rest);
  }

  /** The bytes of its messages that are not in the ring yet. */
  get size(): number {
    return this.message.rest.length + this.packedSize;
  }

  /** False: the message needs a parcel of its own. */
  add(bytes: Uint8Array): boolean {
    const { length } = bytes;
    const end = this.packedTo + (length < LONG ? 1 : 2) + length;
    if (length > LONGEST_PACKED || end > MOST_PACKED) return false;
    if (end > this.packed.length) this.grow(Math.min(MOST_PACKED, end + (end >> 1)));
    const { packed } = this;
    if (length >= LONG) packed[this.packedTo] = LONG | (length >> 8);
    packed[end - length - 1] = length;
    packed.set(bytes, end - length);
    this.packedTo = end;
    this.packedSize += length;
    return true;
  }

  /** Once `message` is stored: makes it the next one. False if none is left. */
  moveOn(): boolean {
    const { packed } = this;
    if (this.copy !== NO_BYTES) giveBack(this.copy);
    this.copy = NO_BYTES;
    if (this.packedFrom === this.packedTo) return false;
    let length = packed[this.packedFrom++];
    if (length >= LONG) length = ((length - LONG) << 8) | packed[this.packedFrom++];
    this.message.rest = packed.subarray(this.packedFrom, (this.packedFrom += length));
    this.packedSize -= length;
    return true;
  }

  /** An error that is kept may keep this object, through its stack. */
  discard(): void {
    this.message.rest = this.copy = this.packed = NO_BYTES;
  }

  private grow(size: number): void {
    const larger = allocate(size, newBytes);
    larger.set(this.packed);
    this.packed = larger;
  }
}
