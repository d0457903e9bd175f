/** The transport for every kind of queue: scratch memory, and one call into the engine. */
import { Area, borrowArea, giveBack } from '../codecs/area.js';
import type { Coding, Payload } from '../codecs/coding.js';
import { Status, type Answer, type EndCore, type Flag } from '../engine/contract.js';
import { Limit } from '../engine/layout.js';
import type { ReadTransport, WriteTransport } from './transport.js';

export class StagedWrites implements WriteTransport {
  private readonly scratch: Area;

  constructor(
    private readonly core: EndCore,
    private readonly coding: Coding<unknown>,
  ) {
    this.scratch = new Area(core.scratch);
  }

  put(payload: Payload, flags: Flag): Answer {
    const { core, coding } = this;
    return coding.ownsArrays || coding.mostBytes(payload) > Limit.ScratchBytes
      ? core.put(coding.bytesOf(payload), flags)
      : core.putShort(coding.write(payload, this.scratch, 0), flags);
  }
}

export class StagedReads<T> implements ReadTransport<T> {
  private readonly scratch: Area;
  /** The message, if it was too long for the scratch memory or the pool's slab. */
  private long: Uint8Array | undefined = undefined;

  constructor(
    private readonly core: EndCore,
    private readonly coding: Coding<T>,
  ) {
    this.scratch = new Area(core.scratch);
  }

  /** Where `value` looks for a short message: at this area's `size`. */
  areaFor(length: number): Area {
    const { pool } = this.coding;
    this.long = undefined;
    return pool ? pool.slabFor(length) : this.scratch;
  }

  next(flags: Flag): Answer {
    const { core } = this;
    const to = this.areaFor(0);
    const length = to === this.scratch ? core.getShort(flags) : core.get(to.bytes, to.size, flags);
    return length === Status.TooSmall ? this.nextLong(flags) : length;
  }

  value(length: number): T {
    const { coding, long } = this;
    if (long !== undefined) {
      this.long = undefined;
      return coding.decode(long);
    }
    const { pool } = coding;
    return pool ? coding.decode(pool.cut(length)) : coding.read(this.scratch, 0, length);
  }

  getInto(bytes: Uint8Array, flags: Flag): Answer {
    return this.core.get(bytes, 0, flags);
  }

  /** Between two tries another reader may take the message, and leave one of another length. */
  private nextLong(flags: Flag): Answer {
    const { core, coding } = this;
    for (;;) {
      const size = core.detail();
      const bytes = coding.ownsArrays ? coding.allocate(size) : lend(size);
      const length = core.get(bytes, 0, flags);
      if (length === Status.TooSmall) continue;
      if (length === size) this.long = bytes;
      else if (length >= 0) (this.long = coding.allocate(length)).set(bytes.subarray(0, length));
      return length;
    }
  }
}

/** Memory that has been used before costs far less than fresh pages. It is valid until `value`. */
function lend(size: number): Uint8Array {
  const area = borrowArea();
  area.makeRoom(size);
  giveBack(area);
  return area.bytes.subarray(0, size);
}
