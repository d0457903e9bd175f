/** Looking at what is next in a queue, and consuming it only later, as far as each kind allows. */
import { isMiss } from '../ends/reader.js';
import { Policy, type Shape } from '../engine/contract.js';
import type { FifoReader, FixedBytes, Lease, Reader, RecordReader, SlotReader } from '../index.js';
import { kindOf, readersCompete } from '../kinds/registry.js';
import { holdsElements } from './queues.js';

/** The most bytes of a Fifo to write at once. A pipe takes them whole or not at all (PIPE_BUF). */
const RUN_BYTES = 4096;

export interface Source {
  /** Whether `next` leaves the data in the queue until `consume`. */
  keeps: boolean;
  /** One message, or up to `most` elements. */
  next(most: number): Uint8Array | undefined;
  consume(count: number): void;
}

function leasesOf(reader: SlotReader<Uint8Array>): Source {
  let lease: Lease<Uint8Array> | undefined;
  return {
    keeps: true,
    next() {
      const taken = reader.takeLease();
      return (lease = isMiss(taken) ? undefined : taken)?.value;
    },
    consume: () => lease?.ack(),
  };
}

export function sourceOf(reader: Reader<Uint8Array>, shape: Shape): Source {
  const { elementSize, overflow } = shape;
  if (kindOf(shape).redelivers) return leasesOf(reader as SlotReader<Uint8Array>);
  const manyReaders = readersCompete(shape);
  const elements = reader as FifoReader<FixedBytes>;
  const records = reader as RecordReader<Uint8Array>;
  const runOf = (most: number): number => Math.min(most, Math.floor(RUN_BYTES / elementSize) || 1);

  // Two readers could peek at the same message. `acquire` prevents that by holding the lock.
  if (manyReaders && !kindOf(shape).isLockFree && overflow === Policy.Reject) {
    return {
      keeps: true,
      next(most) {
        const views = records.acquire(runOf(most));
        return records.state.hold ? Buffer.concat(views) : undefined;
      },
      consume: (count) => records.release(count),
    };
  }

  const keeps = !manyReaders;
  return {
    keeps,
    next(most) {
      if (!holdsElements(shape)) return keeps ? records.peek() : records.get();
      const run = new Uint8Array(runOf(most) * elementSize);
      const count = keeps ? elements.peekMany(run) : elements.getMany(run);
      return count > 0 ? run.subarray(0, count * elementSize) : undefined;
    },
    consume: (count) => void (keeps && reader.skip(count)),
  };
}
