/** From a file descriptor into a ring. */
import { checkCount } from '../base/arguments.js';
import { failure } from '../base/errors.js';
import { bytesOf } from '../base/typed-arrays.js';
import { Flag, Goal, Status, type Answer } from '../engine/contract.js';
import { readableData } from '../engine/shared-memory.js';
import type { End } from '../lifecycle/end.js';
import { NO_BYTES, type EndState } from '../lifecycle/state.js';
import { checkDescriptor, stretch, transfer } from './transfer.js';

const STAGED_BYTES = 64 * 1024;

type RingWriter = End & {
  admit(): Answer;
  reserve(count: number): ArrayBufferView[];
  commit(count: number): void;
};

/** A writer's `fillFrom`. A unit is an element, or one byte of a record. */
export class FillFrom {
  private readonly state: EndState;
  private stage: Uint8Array | undefined = undefined;
  private readonly unit: number;
  private readonly records: boolean;

  constructor(private readonly writer: RingWriter) {
    this.state = writer.state;
    this.unit = writer.queue.shape.elementSize;
    this.records = writer.kind.carries === 'messages';
  }

  fill(fd: number, max: number): number {
    const { writer } = this;
    checkDescriptor(fd);
    const most = checkCount('max', max);
    writer.checkOpen();
    if (writer.state.hold) throw writer.failure(Status.Invalid);
    this.state.sourceEnded = false;
    if (most === 0) return 0;
    // A ring that drops reads into a buffer: reserving would drop more than the read may bring.
    const direct = readableData(writer.queue);
    return direct ? this.fillRing(fd, most) : this.fillStage(fd, most);
  }

  private fillRing(fd: number, most: number): number {
    const { writer, unit } = this;
    const kept = this.state.unstored;
    const wanted = this.records ? Math.min(most, writer.check(writer.core.available()) || 1) : most;
    const room = writer.reserve(wanted).map((view) => bytesOf(view));
    if (room.length === 0) return 0;
    let count = 0;
    try {
      // The ring wraps between elements, so the first piece holds a whole one.
      room[0].set(kept);
      const size = kept.length + this.read(fd, stretch(room, kept.length, Infinity));
      count = Math.floor(size / unit);
      this.state.unstored = stretch(room, count * unit, size)[0]?.slice() ?? NO_BYTES;
    } finally {
      writer.commit(count);
    }
    return count;
  }

  private fillStage(fd: number, most: number): number {
    const { writer, unit, records } = this;
    const { core } = writer;
    const admitted = writer.admit();
    if (admitted !== Status.Ok) return writer.check(admitted);
    if (this.state.unstored.length < unit) {
      const stage = (this.stage ??= new Uint8Array(Math.max(STAGED_BYTES, unit)));
      const size = unit * this.room(Math.min(most, Math.floor(stage.length / unit)));
      if (size === 0) return 0;
      stage.set(this.state.unstored);
      const start = this.state.unstored.length;
      this.state.unstored = stage.subarray(0, start + this.read(fd, [stage.subarray(start, size)]));
    }
    const offered = Math.min(most, Math.floor(this.state.unstored.length / unit));
    if (offered === 0) return 0;
    const bytes = this.state.unstored.subarray(0, offered * unit);
    const answer = records ? core.put(bytes, Flag.None) : core.putMany(bytes, Flag.None);
    const count = records && answer === Status.Ok ? offered : writer.check(answer);
    this.state.unstored = this.state.unstored.subarray(count * unit);
    return count;
  }

  /** How many of `most` units could be stored now, by dropping if that is allowed. */
  private room(most: number): number {
    const { core, kind, queue } = this.writer;
    const wanted = Math.min(
      most,
      this.records ? kind.valueLimit(queue.shape) : queue.shape.capacity,
    );
    const status = core.check(Goal.Ready, wanted);
    if (status === Status.Pending) return Math.min(wanted, this.writer.check(core.available()));
    if (status === Status.Ok) return wanted;
    throw this.writer.failure(status, wanted);
  }

  private read(fd: number, into: Uint8Array[]): number {
    const size = transfer('read', fd, into);
    this.state.sourceEnded = size === 0;
    const { length } = this.state.unstored;
    if (!this.state.sourceEnded || length === 0) return size ?? 0;
    this.state.unstored = NO_BYTES;
    throw failure(
      'MISMATCH',
      `fd ${fd} ended ${length} bytes into an element of ${this.unit}; those bytes are discarded, so check that the source holds whole elements`,
    );
  }
}
