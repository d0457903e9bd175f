/** From a ring to a file descriptor. */
import { checkCount } from '../base/arguments.js';
import { corrupt, failure } from '../base/errors.js';
import { Flag } from '../engine/contract.js';
import { readLength } from '../engine/layout.js';
import { readableData } from '../engine/shared-memory.js';
import { readersCompete } from '../kinds/registry.js';
import type { End } from '../lifecycle/end.js';
import type { HalfWritten } from '../lifecycle/state.js';
import { checkDescriptor, stretch, transfer } from './transfer.js';

const RECORDS_PER_WRITE = 512;

/** Acquired messages, as a descriptor gets them. */
interface Acquired {
  count: number;
  pieces: Uint8Array[];
  /** The payload bytes of the first `count` messages. */
  bytesOf(count: number): number;
  /** How many messages lie wholly within the first `bytes`. */
  within(bytes: number): number;
}

function piecesAt(data: Uint8Array, start: number, size: number): Uint8Array[] {
  const at = start % data.length;
  return stretch([data, data], at, at + size);
}

function acquiredElements(data: Uint8Array, start: number, count: number, size: number): Acquired {
  return {
    count,
    pieces: piecesAt(data, start, count * size),
    bytesOf: (first) => first * size,
    within: (bytes) => Math.floor(bytes / size),
  };
}

function acquiredRecords(
  data: Uint8Array,
  start: number,
  size: number,
  field: number,
  most: number,
): Acquired {
  const pieces: Uint8Array[] = [];
  const ends = [0];
  for (let used = 0; used < size && ends.length <= most;) {
    const length = readLength(data, start + used, field, data.length - 1);
    if (field + length > size - used) throw corrupt();
    pieces.push(...piecesAt(data, start + used + field, length));
    ends.push(ends[ends.length - 1] + length);
    used += field + length;
  }
  return {
    count: ends.length - 1,
    pieces,
    bytesOf: (first) => ends[first],
    within: (bytes) => ends.findLastIndex((end) => end <= bytes),
  };
}

/**
 * A reader's `drainTo`. A message stays in the queue until its last byte is written, so `ready` and
 * the writer's `flush` still count it.
 */
export class DrainTo {
  constructor(private readonly reader: End & { begin(): void }) {}

  drain(fd: number, max: number): number {
    const { reader } = this;
    checkDescriptor(fd);
    const most = checkCount('max', max);
    reader.checkOpen();
    const data = this.data();
    if (most === 0) return 0;
    let count = 0;
    while (count < most) {
      const { hold } = reader.state;
      const resumed = hold?.kind === 'halfWritten' && hold.fd === fd ? hold : undefined;
      const { done, more } = this.writeBatch(fd, data, most - count, resumed, count > 0);
      count += done;
      // Stop after one ring's worth, or a fast writer could keep this call from returning.
      if (!more || count >= this.reader.queue.shape.capacity) break;
    }
    return count;
  }

  private data(): Uint8Array {
    const data = readableData(this.reader.queue);
    if (data) return data;
    throw failure(
      'UNSUPPORTED',
      `drainTo writes straight from the ring, which ${this.reader.queue.memory() ? 'a queue that drops may overwrite' : 'this runtime cannot show'}; use toStream or get`,
    );
  }

  private writeBatch(
    fd: number,
    data: Uint8Array,
    most: number,
    resumed: HalfWritten | undefined,
    hasMoved: boolean,
  ): { done: number; more: boolean } {
    const { reader } = this;
    const { core } = reader;
    const { shape } = reader.queue;
    const framed = reader.kind.carries === 'messages';
    if (resumed) reader.state.hold = undefined;
    else reader.begin();
    let batch: Acquired;
    let bytes = resumed?.bytes ?? 0;
    try {
      batch = this.acquire(data, resumed?.count ?? most, framed);
      bytes += transfer('write', fd, stretch(batch.pieces, bytes, Infinity)) ?? 0;
    } catch (error) {
      core.release(resumed?.done ?? 0);
      // The caller must learn what has moved; the next call meets the failure again.
      if (hasMoved) return { done: 0, more: false };
      throw error;
    }
    const whole = batch.within(bytes);
    const torn = bytes > batch.bytesOf(whole);
    // Releasing gives the lock back, and another reader would take the half-written message.
    const done = torn && readersCompete(shape) ? 0 : whole;
    const units = (count: number): number =>
      framed ? batch.bytesOf(count) + count * shape.lengthBytes : count;
    if (done > 0 || !torn) reader.check(core.release(units(done)));
    if (torn) {
      reader.state.hold = {
        kind: 'halfWritten',
        fd,
        bytes: bytes - batch.bytesOf(done),
        count: whole + 1 - done,
        done: units(whole) - units(done),
      };
    }
    const cutShort = resumed !== undefined || (framed && done === RECORDS_PER_WRITE);
    return { done, more: cutShort && done === batch.count };
  }

  private acquire(data: Uint8Array, most: number, framed: boolean): Acquired {
    const { reader } = this;
    const { core } = reader;
    const { elementSize, lengthBytes } = reader.queue.shape;
    const size = reader.check(core.acquire(most, framed ? Flag.Framed : Flag.None));
    const start = size > 0 ? core.detail() : 0;
    return framed
      ? acquiredRecords(data, start, size, lengthBytes, Math.min(most, RECORDS_PER_WRITE))
      : acquiredElements(data, start, size, elementSize);
  }
}
