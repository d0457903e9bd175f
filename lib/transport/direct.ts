/**
 * The transport that works in the ring itself, since a number or a short message is cheaper to move
 * in JavaScript than through any call. It leaves all else to the staged one: long messages, those
 * that wrap, a full or empty ring, and every error.
 */
import { copyByView } from '../base/copy.js';
import { byteLengthOf } from '../base/typed-arrays.js';
import { Area } from '../codecs/area.js';
import type { Coding, Payload } from '../codecs/coding.js';
import { ReusedArray } from '../codecs/reused-array.js';
import type { Answer, EndCore, Memory, QueueCore } from '../engine/contract.js';
import { Flag, Kind, Policy, Side, Status } from '../engine/contract.js';
import { Limit, recordLimit } from '../engine/layout.js';
import { NameCheck } from './name-check.js';
import { RingSide } from './ring-side.js';
import { StagedReads, StagedWrites, checkTarget } from './staged.js';
import type { ReadTransport, WriteTransport } from './transport.js';

const enum Longest {
  /** The engine copies a longer element faster. */
  Element = 256,
  /** A write to memory that V8 takes for shared, where `set` may go a byte at a time. */
  SharedWrite = 128,
  PlainWrite = 1024,
  Read = 512,
}

interface Attached {
  queue: QueueCore;
  core: EndCore;
  side: Side;
  /** The end must not make views of the queue's memory. */
  isStaged?: boolean;
}

/** What the direct transport's parts share. */
abstract class Direct<T, Staged> {
  protected readonly core: EndCore;
  protected readonly ring: RingSide;
  protected readonly lengthBytes: number;
  /** The bytes of an element. */
  protected readonly size: number;
  protected data: Area;

  constructor(
    protected readonly end: Attached,
    protected readonly memory: Memory,
    protected readonly coding: Coding<T>,
    protected readonly staged: Staged,
  ) {
    const { queue } = end;
    this.core = end.core;
    this.ring = new RingSide(queue, memory, queue.shape);
    this.lengthBytes = queue.shape.lengthBytes;
    this.size = queue.shape.elementSize;
    this.data = new Area(memory.data);
  }
}

abstract class Writes extends Direct<unknown, StagedWrites> {
  protected readonly name = new NameCheck(this.end);
  private readonly limit = this.lengthBytes ? recordLimit(this.lengthBytes, Infinity) : Infinity;
  protected longest = Math.min(this.limit, Longest.SharedWrite);

  /** Call for a write that is left to the engine. It changes to the plain view once there is one. */
  protected noteStaged(size: number): void {
    const longest = Math.min(this.limit, Longest.PlainWrite);
    const plain = size > this.longest && size <= longest && this.memory.plain?.(size);
    if (plain) [this.data, this.longest] = [new Area(plain), longest];
  }

  protected prefetchPast(at: number, size: number): void {
    if ((at ^ (at + size)) >> Limit.PrefetchBits) this.core.prefetch(size);
  }
}

class ElementWrites extends Writes implements WriteTransport {
  private readonly prefetchMask = 2 ** Math.floor(Limit.PrefetchBits - Math.log2(this.size)) - 1;

  put(payload: Payload, flags: Flag): Answer {
    const { ring } = this;
    const index = this.name.passes() ? ring.claim(1) : -1;
    if (index < 0) return this.staged.put(payload, flags);
    this.coding.write(payload, this.data, Math.imul(index, this.size));
    ring.commit(1);
    if ((index & this.prefetchMask) === 0) this.core.prefetch(this.size);
    return Status.Ok;
  }

  putBytes(bytes: Uint8Array): boolean {
    const size = this.size === 1 ? byteLengthOf(bytes) : 0;
    const at = size > 0 && size <= this.longest && this.name.passes() ? this.ring.claim(size) : -1;
    if (at < 0) return (this.noteStaged(size), false);
    this.data.bytes.set(bytes, at);
    this.ring.commit(size);
    this.prefetchPast(at, size);
    return true;
  }
}

class RecordWrites extends Writes implements WriteTransport {
  put(payload: Payload, flags: Flag): Answer {
    const { coding, ring, lengthBytes } = this;
    const most = coding.mostBytes(payload);
    const at = most <= this.longest && this.name.passes() ? ring.claim(lengthBytes + most) : -1;
    if (at < 0) return (this.noteStaged(most), this.staged.put(payload, flags));
    const size = coding.write(payload, this.data, at + lengthBytes);
    ring.commitRecord(size);
    this.prefetchPast(at, lengthBytes + size);
    return Status.Ok;
  }
}

/** No element has this length. */
const IN_RING = 0;

/** Reading an element runs no users' code and cannot fail, so it is decoded where it lies. */
class ElementReads<T> extends Direct<T, StagedReads<T>> implements ReadTransport<T> {
  next(flags: Flag): Answer {
    return (flags & Flag.Peek) === 0 && this.ring.waiting(1) > 0
      ? IN_RING
      : this.staged.next(flags);
  }

  value(length: number): T {
    if (length !== IN_RING) return this.staged.value(length);
    const value = this.coding.read(this.data, Math.imul(this.ring.index(), this.size), length);
    this.ring.consume(1);
    return value;
  }

  getInto(bytes: Uint8Array, flags: Flag): Answer {
    return this.staged.getInto(bytes, flags);
  }
}

/** A record is copied out before it is decoded, since another process could change it meanwhile. */
class RecordReads<T> extends Direct<T, StagedReads<T>> implements ReadTransport<T> {
  private readonly target = new ReusedArray(Infinity);

  next(flags: Flag): Answer {
    const length = flags & Flag.Peek ? -1 : this.ring.peekRecord(Longest.Read);
    if (length < 0) return this.staged.next(flags);
    const to = this.staged.areaFor(length);
    return this.move(to.view, to.size, length);
  }

  value(length: number): T {
    return this.staged.value(length);
  }

  getInto(bytes: Uint8Array, flags: Flag): Answer {
    const { target } = this;
    if (!target.covers(bytes)) return this.getIntoNew(bytes, flags);
    const length = flags & Flag.Peek ? -1 : this.ring.peekRecord(Longest.Read);
    if (length < 0 || length > target.length) return this.staged.getInto(bytes, flags);
    return this.move(target.view, 0, length);
  }

  private getIntoNew(bytes: Uint8Array, flags: Flag): Answer {
    this.target.notice(checkTarget(bytes));
    return this.staged.getInto(bytes, flags);
  }

  private move(to: DataView, at: number, length: number): number {
    copyByView(this.data.view, this.ring.index(), to, at, length);
    this.ring.consume(this.lengthBytes + length);
    return length;
  }
}

/** The queue's memory, if RingSide serves this end and is the faster way. */
function directMemory({ queue, side, isStaged }: Attached): Memory | undefined {
  if (isStaged) return undefined;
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
  const Transport = end.queue.shape.lengthBytes ? RecordWrites : ElementWrites;
  return memory ? new Transport(end, memory, coding, staged) : staged;
}

export function readTransport<T>(end: Attached, coding: Coding<T>): ReadTransport<T> {
  const staged = new StagedReads(end.core, coding);
  const memory = directMemory(end);
  const Transport = end.queue.shape.lengthBytes ? RecordReads : ElementReads;
  return memory ? new Transport(end, memory, coding, staged) : staged;
}
