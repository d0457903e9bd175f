import { checkCount } from '../base/arguments.js';
import { failure, invalid } from '../base/errors.js';
import type { Writable } from '../base/stream-types.js';
import { allocate, borrowArea, giveBack, type Area } from '../codecs/area.js';
import type { Coding, Payload } from '../codecs/coding.js';
import { Flag, Goal, Status, type Answer } from '../engine/contract.js';
import { Limit, writeLength } from '../engine/layout.js';
import { Batch, withSent } from '../io/batch.js';
import { writable, type WritableOptions, type Write } from '../io/writable.js';
import { End, type Attachment } from '../lifecycle/end.js';
import { Phase } from '../lifecycle/state.js';
import { writeTransport } from '../transport/direct.js';
import type { WriteTransport } from '../transport/transport.js';
import {
  checkSyncWait,
  checkWait,
  deadlineAfter,
  timeLeft,
  type SyncWaitOptions,
  type WaitOptions,
} from '../waiting/wait-options.js';
import { NOT_YET, type Job } from '../waiting/waits.js';

export type OfferResult = 'ok' | 'full' | 'busy' | 'ended';

/** @internal Values in scratch memory, each behind its length field if it has one. */
export interface Packed {
  area: Area;
  count: number;
}

/** The writing end of any queue: a codec, a transport, and the verbs. */
export abstract class Writer<T, Values = readonly T[]> extends End {
  /** @internal */
  private onStored: ((count: number) => void) | undefined = undefined;
  /** @internal */
  protected readonly coding: Coding<T>;
  /** @internal */
  protected transport: WriteTransport;
  /** @internal The largest payload. */
  private readonly limit: number;

  /** @internal */
  constructor(attachment: Attachment, coding: Coding<T>) {
    super(attachment);
    this.coding = coding;
    this.transport = writeTransport(attachment, coding);
    this.limit = this.kind.valueLimit(this.queue.shape);
  }

  /**
   * Stores a value if there is room now. False: it was not stored.
   *
   * It never overtakes a pending send.
   */
  put(value: T): boolean {
    const payload = this.encode(value);
    const status = this.store(payload, Flag.None);
    return status === Status.Ok || this.refuse(status, payload);
  }

  /** As `put`, but it waits for no lock, and tells why a value was not stored. */
  offer(value: T): OfferResult {
    const payload = this.encode(value);
    const status = this.store(payload, Flag.NoWait);
    if (status === Status.Ok) return 'ok';
    if (status === Status.Ended) return 'ended';
    this.refuse(status, payload);
    return status === Status.Full ? 'full' : 'busy';
  }

  /** Stores a value once there is room. Overlapping sends keep their call order. */
  send(value: T, wait?: WaitOptions): Promise<void> {
    try {
      const limits = checkWait(wait);
      const job = this.storeOrDefer(value, Flag.NoWait);
      return job ? this.waits.submit(job, limits) : this.pacer.done();
    } catch (error) {
      return this.pacer.failure(error);
    }
  }

  /** As `send`, but it blocks the thread. */
  sendSync(value: T, wait?: SyncWaitOptions): void {
    const timeout = checkSyncWait(wait);
    const payload = this.encode(value);
    const status = this.store(payload, Flag.NoWait);
    if (status === Status.Ok) return;
    this.refuse(status, payload);
    const message = this.coding.ownsArrays ? (payload as Uint8Array) : this.copyOf(payload);
    this.blockFor(this.sendJob(message), timeout);
  }

  /**
   * Stores all the values, in order, as room comes. One bad value stores none. After a failure,
   * `error.sent` says how many were stored.
   *
   * One call takes at most 2 GiB.
   */
  sendMany(values: Values, wait?: WaitOptions): Promise<void> {
    let batch: Batch | undefined;
    try {
      const limits = checkWait(wait);
      batch = this.batchOf(values);
      if (this.start(batch, Flag.NoWait)) return this.pacer.done();
      return this.waits.submit(batch.keepCopy(), limits).catch((error) => {
        throw withSent(error, batch?.sent ?? 0);
      });
    } catch (error) {
      return this.pacer.failure(withSent(error, batch?.sent ?? 0));
    }
  }

  /** As `sendMany`, but it blocks the thread. */
  sendManySync(values: Values, wait?: SyncWaitOptions): void {
    let batch: Batch | undefined;
    try {
      const timeout = checkSyncWait(wait);
      batch = this.batchOf(values);
      if (!this.start(batch, Flag.NoWait)) this.blockFor(batch, timeout);
    } catch (error) {
      throw withSent(error, batch?.sent ?? 0);
    }
  }

  /** Waits for room for `count` elements, or for a message of `count` bytes. */
  ready(count = 1, wait?: WaitOptions): Promise<void> {
    try {
      const amount = this.checkRoom(count);
      const job = this.readyJob(Goal.Ready, amount, (met) => this.checkNotEnded(met));
      return this.waits.submit(job, checkWait(wait));
    } catch (error) {
      return this.pacer.failure(error);
    }
  }

  /** As `ready`, but it blocks the thread. */
  readySync(count = 1, wait?: SyncWaitOptions): void {
    const timeout = checkSyncWait(wait);
    const amount = this.checkRoom(count);
    const deadline = deadlineAfter(timeout);
    this.waits.blockForQueued(timeout, deadline);
    this.checkNotEnded(this.waits.block(Goal.Ready, amount, timeout, deadline));
  }

  /** Waits until all that was written, or sent, before this call has been read. */
  flush(wait?: WaitOptions): Promise<void> {
    try {
      const limits = checkWait(wait);
      this.checkOpen();
      return this.waits.submit(this.flushJob(), limits);
    } catch (error) {
      return this.pacer.failure(error);
    }
  }

  /** As `flush`, but it blocks the thread. */
  flushSync(wait?: SyncWaitOptions): void {
    const timeout = checkSyncWait(wait);
    const deadline = deadlineAfter(timeout);
    this.waits.blockForQueued(timeout, deadline);
    this.waits.block(Goal.Flushed, this.check(this.mark()), timeout, deadline);
  }

  /**
   * Ends the stream for every writer, once this end's pending sends are done. If one of them fails,
   * other than by its own timeout or signal, the stream does not end.
   *
   * The ending outlasts the process, until `reopen`. After a failed send you can send again.
   * Closing the writer before the ending has taken effect counts as `abort`.
   */
  end(): void {
    this.checkOpen();
    if (this.state.hold) throw this.failure(Status.Invalid);
    if (this.state.stream?.isStored() === false)
      throw failure(
        'INVALID_ARGUMENT',
        `the writer's stream has data left; call end() on the stream`,
      );
    this.state.end();
  }

  /**
   * A Writable that owns this end: of bytes on a 'uint8' Fifo, else in object mode. Finishing it
   * ends the stream. If it is destroyed before that and was the last writer, readers get
   * `ERR_KFIFO_PEER_DIED`.
   *
   * Writes that were corked, or had to wait, are stored together. `write` also returns false, and
   * 'drain' follows, when the event loop is due for a turn. A 'utf8' or 'bytes' queue takes any
   * string, with U+FFFD for half a surrogate pair. On a Fifo with many writers, a chunk that can
   * fit the ring is stored in one piece.
   */
  toStream(options?: WritableOptions): Writable {
    const valueOf = ({ chunk, encoding }: Write<T>): T => this.fromStream(chunk, encoding) as T;
    return writable<T>(this, options, {
      objectMode: true,
      one: (chunk, encoding) => this.storeOrDefer(this.fromStream(chunk, encoding) as T, Flag.None),
      run: (writes) => this.stage(writes.map(valueOf), true),
    });
  }

  /** @internal Has `onStored` called with the number of values after each write that stores some. */
  countStored(onStored: (count: number) => void): void {
    const { transport } = this;
    this.onStored = onStored;
    this.transport = {
      put(payload, flags) {
        const status = transport.put(payload, flags);
        if (status === Status.Ok) onStored(1);
        return status;
      },
    };
  }

  /** @internal */
  protected batchOf(values: Values): Batch {
    if (!Array.isArray(values)) throw invalid('values', 'an array', values);
    return this.stage(values, false);
  }

  /** @internal */
  protected newBatch(bytes: Uint8Array, count: number, staging?: Area, flags?: Flag): Batch {
    return new Batch(this.storeMany, this, bytes, count, staging, flags);
  }

  /** @internal Stores what fits now, and tells whether that was all. */
  start(batch: Batch, lock = Flag.None): boolean {
    const admitted = this.admit();
    return admitted === Status.Ok ? batch.attempt(lock) !== NOT_YET : this.check(admitted) > 0;
  }

  /** @internal `putMany` of a plain array. */
  protected putValues(values: readonly T[]): number {
    const packed = { area: borrowArea(), count: 0 };
    this.pack(values, packed, this.kind.batchLimit(this.queue.shape));
    const count = this.check(this.admit() || this.storeMany(packed.area.filled(), Flag.None));
    giveBack(packed.area);
    return count;
  }

  /** @internal */
  private readonly storeMany = (bytes: Uint8Array, flags: Flag): number => {
    const count = this.check(this.core.putMany(bytes, flags));
    if (count > 0) this.onStored?.(count);
    return count;
  };

  /** With `keepsGood`, the values before a bad one are stored, as if they had come one by one. */
  private stage(values: readonly T[], keepsGood: boolean): Batch {
    const packed = { area: borrowArea(), count: 0 };
    let encodeError;
    try {
      this.pack(values, packed, Limit.DataBytes);
      if (packed.count < values.length)
        throw failure('TOO_LARGE', 'the values take more than 2 GiB; send them in several calls');
    } catch (error) {
      if (!keepsGood) throw error;
      encodeError = error as Error;
    }
    const batch = this.newBatch(packed.area.filled(), packed.count, packed.area);
    batch.encodeError = encodeError;
    return batch;
  }

  /** @internal Values that would take `into` past `mostBytes` are only checked. */
  protected pack(values: readonly T[], into: Packed, mostBytes: number): void {
    const { coding, limit } = this;
    const { area } = into;
    const field = this.kind.fieldBytes(this.queue.shape);
    for (let index = 0; index < values.length; index++) {
      const payload = coding.encode(values[index]);
      const most = coding.mostBytes(payload);
      const at = area.size + field;
      const isKept = into.count === index;
      const isClose = most > limit || (isKept && at + most > mostBytes);
      const size = isClose ? coding.bytesOf(payload).length : most;
      if (size > limit) throw this.failure(Status.TooLarge, size);
      if (!isKept || at + size > mostBytes) continue;
      area.makeRoom(field + most);
      const length = coding.write(payload, area, at);
      if (field === 4) area.view.setUint32(area.size, length, true);
      else writeLength(area.bytes, area.size, field, -1, length);
      area.size = at + length;
      into.count++;
    }
  }

  /** @internal What to store for a value that was written to a stream, if not the value itself. */
  protected fromStream(value: unknown, _encoding: BufferEncoding): unknown {
    return value;
  }

  /** @internal Blocks until the job is done, after those that are pending. */
  blockFor(job: Job<void>, timeout: number): void {
    const deadline = deadlineAfter(timeout);
    this.waits.blockForQueued(timeout, deadline);
    for (;;) {
      this.waits.block(job.goal, job.amount, timeout, deadline);
      if (job.attempt() !== NOT_YET) return;
      if (timeLeft(deadline) <= 0) throw this.failure(Status.Pending, timeout);
    }
  }

  /** @internal Status.Ok if a new write may go ahead now; it must not overtake a pending send. */
  admit(): Answer {
    this.waits.catchUp();
    return this.admission();
  }

  private admission(): Answer {
    if (this.state.phase === Phase.Ending) return Status.Ended;
    return this.waits.queued.first ? Status.Full : Status.Ok;
  }

  /** @internal Returns a count as it is, and 0 for full or busy. Other statuses throw. */
  check(answer: Answer, amount = 0): number {
    if (answer >= 0) return answer;
    if (answer === Status.Full || answer === Status.Busy) return 0;
    throw this.failure(answer, amount);
  }

  /** @internal Pending sends go first: storing them may run users' code, which a payload must not see. */
  protected encode(value: T): Payload {
    if (this.waits.queued.first !== undefined) this.waits.catchUp();
    return this.coding.encode(value);
  }

  /** @internal */
  protected store(payload: Payload, flags: Flag): Answer {
    return this.isUnhindered()
      ? this.transport.put(payload, flags)
      : this.storeHindered(payload, flags);
  }

  /** @internal Whether nothing on this end stands in the way of a write. */
  protected isUnhindered(): boolean {
    const { state } = this;
    return (
      state.phase === Phase.Open &&
      state.hold === undefined &&
      this.waits.queued.first === undefined
    );
  }

  private storeHindered(payload: Payload, flags: Flag): Answer {
    const message = this.coding.bytesOf(payload);
    const status = this.admission();
    if (status === Status.Ok) return this.writeNow(message, flags);
    return status === Status.Full && message.length > this.limit ? Status.TooLarge : status;
  }

  /** @internal Whether or not sends are pending. */
  protected writeNow(message: Uint8Array, flags: Flag): Answer {
    const status = this.core.put(message, flags);
    if (status === Status.Ok) this.onStored?.(1);
    return status;
  }

  /** Stores a value now, or else returns the job that will. */
  private storeOrDefer(value: T, flags: Flag): Job<void> | undefined {
    const payload = this.encode(value);
    const status = this.store(payload, flags);
    if (status === Status.Ok) return undefined;
    this.refuse(status, payload);
    return this.sendJob(this.copyOf(payload));
  }

  /** The caller may reuse its array while a send waits, as the codec does its own. */
  private copyOf(payload: Payload): Uint8Array {
    const bytes = this.coding.bytesOf(payload);
    return allocate(bytes.length, () => new Uint8Array(bytes));
  }

  private refuse(status: Answer, payload: Payload): false {
    if (status === Status.Full || status === Status.Busy) return false;
    throw this.failure(status, this.coding.bytesOf(payload).length);
  }

  private checkNotEnded(open: boolean): void {
    if (!open) throw this.failure(Status.Ended);
  }

  private checkRoom(count: number): number {
    const amount = checkCount('count', count);
    this.checkOpen();
    this.checkNotEnded(this.state.phase !== Phase.Ending);
    return amount;
  }

  private sendJob(message: Uint8Array): Job<void> {
    const attempt = (): void | typeof NOT_YET => {
      const status = this.writeNow(message, this.state.retry);
      return status === Status.Ok || this.check(status, message.length) ? undefined : NOT_YET;
    };
    const amount = this.kind.carries === 'elements' ? 1 : message.length;
    return { goal: Goal.Ready, amount, keepsOrder: true, attempt };
  }

  /** @internal What a flush waits for the readers to reach. */
  protected mark(): Answer {
    return this.core.mark();
  }

  private flushJob(): Job<void> {
    const job: Job<void> = {
      goal: Goal.Flushed,
      amount: -1,
      keepsOrder: false,
      attempt: () => {
        if (job.amount < 0) job.amount = this.check(this.mark());
        const status = this.core.check(Goal.Flushed, job.amount);
        return status === Status.Pending ? NOT_YET : void this.check(status);
      },
    };
    return job;
  }
}
