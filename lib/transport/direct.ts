/**
 * The transport that works in the ring itself, since a number or a short message is cheaper to move
 * in JavaScript than through any call. It leaves all else to the staged one: long messages, those
 * that wrap, a full or empty ring, and every error.
 */
import { copyByView } from '../base/copy.js';
import { Area } from '../codecs/area.js';
import type { Coding, Payload } from '../codecs/coding.js';
import { ReusedArray } from '../codecs/reused-array.js';
import type { Answer, EndCore, Memory, QueueCore } from '../engine/contract.js';
import { Flag, Kind, Policy, Side, Status } from '../engine/contract.js';
import { Limit, recordLimit } from '../engine/layout.js';
import { NameCheck } from './name-check.js';
import { RingSide } from './ring-side.js';
import { StagedReads, StagedWrites } from './staged.js';
import type { ReadTransport, WriteTransport } from './transport.js';

const enum Longest {
  /** The engine copies a longer element faster. */
  Element = 256,
  /** A write to memory that V8 takes for shared, where `set` may go a byte at a time. */
  SharedWrite = 256,
  PlainWrite = 1024,
  Read = 512,
}

interface Attached {
  queue: QueueCore;
  core: EndCore;
  side: Side;
}

class DirectWrites implements WriteTransport {
  private readonly core: EndCore;
  private readonly ring: RingSide;
  private readonly name: NameCheck;
  private readonly isRecords: boolean;
  private readonly limit: number;
  private data: Area;
  private isPlain = false;
  private longest: number;

  constructor(
    { queue, core }: Attached,
    private readonly memory: Memory,
    private readonly coding: Coding<unknown>,
    private readonly staged: StagedWrites,
  ) {
    const { capacity, lengthBytes, elementSize } = queue.shape;
    this.core = core;
    this.ring = new RingSide(queue, memory, queue.shape);
    this.name = new NameCheck(queue, core);
    this.isRecords = lengthBytes > 0;
    this.limit = lengthBytes ? recordLimit(lengthBytes, capacity) : elementSize;
    this.data = new Area(memory.data);
    this.longest = Math.min(this.limit, Longest.SharedWrite);
  }

  put(payload: Payload, flags: Flag): Answer {
    const { coding, ring, isRecords } = this;
    const most = coding.mostBytes(payload);
    const at = most <= this.longest && this.name.passes() ? ring.claim(isRecords ? most : 1) : -1;
    if (at < 0) return this.putStaged(payload, most, flags);
    const size = coding.write(payload, this.data, at);
    ring.commit(isRecords ? size : 1);
    if ((at ^ (at + size + 4)) >>> Limit.PrefetchBits) this.core.prefetch(size);
    return Status.Ok;
  }

  /** Changes to the memory's plain view once there is one. */
  private putStaged(payload: Payload, size: number, flags: Flag): Answer {
    const plain = this.isRecords && !this.isPlain && this.memory.plain?.(size);
    if (plain) {
      this.isPlain = true;
      this.data = new Area(plain);
      this.longest = Math.min(this.limit, Longest.PlainWrite);
    }
    return this.staged.put(payload, flags);
  }
}

/** Reading an element runs no users' code and cannot fail, so it is decoded where it lies. */
class DirectElementReads<T> implements ReadTransport<T> {
  private isInRing = false;

  constructor(
    private readonly ring: RingSide,
    private readonly data: Area,
    private readonly coding: Coding<T>,
    private readonly staged: StagedReads<T>,
  ) {}

  next(flags: Flag): Answer {
    this.isInRing = (flags & Flag.Peek) === 0 && this.ring.waiting(1) > 0;
    return this.isInRing ? 0 : this.staged.next(flags);
  }

  value(length: number): T {
    if (!this.isInRing) return this.staged.value(length);
    const value = this.coding.read(this.data, this.ring.offset(), length);
    this.ring.consume(1);
    return value;
  }

  getInto(bytes: Uint8Array, flags: Flag): Answer {
    return this.staged.getInto(bytes, flags);
  }
}

/** A record is copied out before it is decoded, since another process could change it meanwhile. */
class DirectRecordReads<T> implements ReadTransport<T> {
  private readonly target = new ReusedArray(Infinity);

  constructor(
    private readonly ring: RingSide,
    private readonly data: Area,
    private readonly lengthBytes: number,
    private readonly staged: StagedReads<T>,
  ) {}

  next(flags: Flag): Answer {
    const length = this.shortLength(flags);
    if (length < 0) return this.staged.next(flags);
    const to = this.staged.areaFor(length);
    return this.move(to.view, to.size, length);
  }

  value(length: number): T {
    return this.staged.value(length);
  }

  getInto(bytes: Uint8Array, flags: Flag): Answer {
    const { target } = this;
    if (!target.covers(bytes)) target.notice(bytes);
    else {
      const length = this.shortLength(flags);
      if (length >= 0 && length <= target.length) return this.move(target.view, 0, length);
    }
    return this.staged.getInto(bytes, flags);
  }

  /** The next record's length. Negative: it is for the staged transport. */
  private shortLength(flags: Flag): number {
    const { ring } = this;
    const used = flags & Flag.Peek ? 0 : ring.waiting(1);
    const length = used > 0 ? ring.lengthAt(0, used) : -1;
    return length <= Longest.Read && ring.offset() + length <= this.data.bytes.length ? length : -1;
  }

  private move(to: DataView, at: number, length: number): number {
    copyByView(this.data.view, this.ring.offset(), to, at, length);
    this.ring.consume(this.lengthBytes + length);
    return length;
  }
}

/** The queue's memory, if RingSide serves this end and is the faster way. */
function directMemory({ queue, side }: Attached): Memory | undefined {
  const { kind, many, overflow, elementSize } = queue.shape;
  const isShort =
    kind === Kind.Records || (kind === Kind.Elements && elementSize <= Longest.Element);
  return isShort && !(many & (1 << side)) && overflow === Policy.Reject
    ? queue.memory()
    : undefined;
}

export function writeTransport(end: Attached, coding: Coding<unknown>): WriteTransport {
  const staged = new StagedWrites(end.core, coding);
  const memory = directMemory(end);
  return memory ? new DirectWrites(end, memory, coding, staged) : staged;
}

export function readTransport<T>(end: Attached, coding: Coding<T>): ReadTransport<T> {
  const staged = new StagedReads(end.core, coding);
  const memory = directMemory(end);
  if (!memory) return staged;
  const { shape } = end.queue;
  const ring = new RingSide(end.queue, memory, shape);
  const data = new Area(memory.data);
  return shape.lengthBytes
    ? new DirectRecordReads(ring, data, shape.lengthBytes, staged)
    : new DirectElementReads(ring, data, coding, staged);
}
