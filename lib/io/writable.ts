/** A writer as a Node stream. The stream owns its end, and gives it up when it is destroyed. */
import { checkChoice, checkFunction, checkOptions } from '../base/arguments.js';
import type { KfifoError } from '../base/errors.js';
import { builtin } from '../base/host.js';
import type { Writable } from '../base/stream-types.js';
import { Status } from '../engine/contract.js';
import type { End } from '../lifecycle/end.js';
import type { StreamBuffer } from '../lifecycle/state.js';
import { callUserCode, soon } from '../waiting/clock.js';
import { noteResult } from '../waiting/pacer.js';
import { FOREVER } from '../waiting/wait-options.js';
import { NOT_YET, type Job } from '../waiting/waits.js';
import type { Batch } from './batch.js';
import { WriteCallbacks, type WriteCallback } from './write-callbacks.js';

export interface WritableOptions {
  /** With false, finishing closes this writer and leaves the queue's stream open. Default: true. */
  end?: boolean | undefined;
  /** Block while the queue is full, so that nothing ever waits on the heap. Default: false. */
  sync?: boolean | undefined;
  /**
   * Gets each value that cannot be encoded, can never fit, or comes after a close or an end. The
   * stream then emits no 'error', and lives on. It must not write to this stream.
   *
   * With it, each write is stored alone, and its callback gets no error for a refusal. A refused
   * chunk of bytes may have been stored in part.
   */
  onRefused?: ((error: KfifoError, value: unknown) => void) | undefined;
}

type Settings = WritableOptions & { end: boolean; sync: boolean };

const REFUSALS = /^ERR_KFIFO_(CODEC|INVALID_ARGUMENT|TOO_LARGE|CLOSED|ENDED)$/;

type Sink = End & {
  end(): void;
  start(batch: Batch): boolean;
  blockFor(job: Job<void>, timeout: number): void;
};

interface Store<Chunk> {
  objectMode: boolean;
  /** Stores what it can now, as `put` does, and returns the job that stores the rest, if any. */
  one(chunk: Chunk, encoding: BufferEncoding): Job<void> | undefined;
  /** Packs several writes, without storing them. */
  run?: (writes: Write<Chunk>[]) => Batch;
}

/** @internal */
export interface Write<Chunk> {
  chunk: Chunk;
  encoding: BufferEncoding;
  callback?: WriteCallback;
}

type Done = (error?: Error) => void;

/** A write whose callback has not been called. Node buffers all later writes behind it. */
interface Pending {
  done: Done;
  /** What it adds to `writableLength`. */
  length: number;
  stored: boolean;
}

/**
 * Node hands over the next chunk only after the callback of the one before, and a process may exit
 * at any moment. So that callback is called as soon as the chunk is stored, and each new write
 * first stores whatever has waited and fits by now.
 */
class WritableAdapter<Chunk> implements StreamBuffer {
  readonly stream: Writable;
  private readonly callbacks = new WriteCallbacks();
  private pending: Pending | undefined = undefined;
  private finished = false;
  private writeHasCallback = false;
  private awaitsTurn = false;
  private owesDrain = false;
  /** Writes made during `writev`, as by a `toJSON`. Node would lose them, so they run later. */
  private readonly nested: (() => unknown)[] = [];
  private inRun = false;

  constructor(
    private readonly writer: Sink,
    private readonly options: Settings,
    private readonly store: Store<Chunk>,
  ) {
    const stream = (this.stream = new (builtin('stream', 'toStream').Writable)({
      objectMode: store.objectMode,
      write: (chunk: Chunk, encoding, done) =>
        this.accept([{ chunk }], this.sparing(chunk, done), () => store.one(chunk, encoding)),
      // One by one, a value that is refused takes no other with it.
      writev:
        store.run && !options.onRefused
          ? (writes, done) => this.acceptRun(writes, done)
          : undefined,
      final: (done) => {
        this.finish();
        done();
      },
      destroy: (error, done) => {
        // Readers must be told of a stream that was cut short, or they would wait for more.
        if (this.finished) writer.close();
        else writer.abort();
        const unwritten = (stream as { writableBuffer?: Write<Chunk>[] }).writableBuffer ?? [];
        if (options.onRefused) for (const { chunk } of unwritten) this.refuseLate(chunk, undefined);
        done(error);
      },
    }));
    const write = stream.write.bind(stream) as (...given: unknown[]) => boolean;
    const end = stream.end.bind(stream) as (...given: unknown[]) => Writable;
    stream.write = (chunk: unknown, encoding?: unknown, callback?: unknown) => {
      if (this.inRun)
        return (
          this.nested.push(() => stream.write(chunk, encoding as never, callback as never)) > 0
        );
      const behind = this.pending !== undefined;
      if (typeof encoding === 'function') [encoding, callback] = [undefined, encoding];
      if (options.onRefused && (stream.writableEnded || stream.destroyed))
        return this.refuseLate(chunk, callback);
      this.writeHasCallback = typeof callback === 'function';
      const wantsMore = this.writeHasCallback
        ? this.callbacks.keepOrder(callback as WriteCallback, write.bind(stream, chunk, encoding))
        : write(chunk, encoding);
      this.replayNested();
      if (!behind) return wantsMore && this.mayGoOn();
      this.catchUp();
      return stream.writable && !stream.writableNeedDrain && this.mayGoOn();
    };
    stream.end = (chunk?: unknown, encoding?: unknown, callback?: unknown) => {
      if (this.inRun) {
        this.nested.push(() => stream.end(chunk, encoding as never, callback as never));
        return stream;
      }
      if (options.onRefused && typeof chunk !== 'function' && (chunk ?? undefined) !== undefined) {
        if (typeof encoding === 'function') [encoding, callback] = [undefined, encoding];
        stream.write(chunk, encoding as never);
        chunk = encoding = undefined;
      }
      while (stream.writableCorked && !stream.writableEnded) stream.uncork();
      end(chunk, encoding, callback);
      this.catchUp();
      return stream;
    };
    const uncork = stream.uncork.bind(stream);
    stream.uncork = () => (uncork(), this.replayNested());
  }

  catchUp(): boolean {
    const { stream } = this;
    this.writer.waits.catchUp();
    while (this.pending?.stored && (stream.writableEnded || this.buffered() > 0)) this.complete();
    const isStored = this.isStored();
    const isOver = stream.destroyed || stream.errored || this.writer.closed;
    if (isStored && stream.writableEnded && !isOver) this.finish();
    return isStored;
  }

  isStored(): boolean {
    return this.buffered() + this.nested.length === 0 && this.pending?.stored !== false;
  }

  /** A `done` that gives refusals to `onRefused`, and not to the stream. */
  private sparing(chunk: unknown, done: Done): Done {
    const { onRefused } = this.options;
    if (!onRefused) return done;
    return (error) => {
      if (!error || !REFUSALS.test((error as KfifoError).code)) return done(error);
      callUserCode(() => onRefused(error as KfifoError, chunk));
      done();
    };
  }

  private refuseLate(chunk: unknown, callback: unknown): true {
    const done = (): void => soon(() => callUserCode(() => (callback as WriteCallback)(null)));
    this.sparing(
      chunk,
      typeof callback === 'function' ? done : () => {},
    )(this.writer.failure(Status.Closed));
    return true;
  }

  /** How much waits in Node's own buffer, behind the pending write. */
  private buffered(): number {
    return this.stream.writableLength - (this.pending?.length ?? 0);
  }

  private replayNested(): void {
    if (this.nested.length > 0 && !this.inRun) for (const call of this.nested.splice(0)) call();
  }

  /** On an error Node fails all the writes of a `writev`, so call back the stored ones first. */
  private acceptRun(writes: Write<Chunk>[], done: Done): void {
    let batch: Batch | undefined;
    const settle: Done = (error) => {
      let stored = error ? (batch?.sent ?? 0) : -1;
      for (const write of writes) {
        if ((stored -= this.lengthOf(write)) < 0) break;
        write.callback?.(null);
      }
      done(error);
    };
    this.inRun = true;
    try {
      this.accept(writes, settle, () => {
        batch = this.store.run?.(writes);
        return batch && this.writer.start(batch) ? undefined : batch;
      });
    } finally {
      this.inRun = false;
    }
  }

  private lengthOf({ chunk }: { chunk: Chunk }): number {
    return this.store.objectMode ? 1 : (chunk as Uint8Array).length;
  }

  private accept(writes: { chunk: Chunk }[], done: Done, start: () => Job<void> | undefined): void {
    const { writer, stream } = this;
    let job;
    try {
      job = start();
      if (job && this.options.sync) job = void writer.blockFor(job, Infinity);
    } catch (error) {
      return done(error as Error);
    }
    // A caller that writes again on each callback or 'drain' could starve the event loop.
    const awaited = this.writeHasCallback || stream.writableNeedDrain;
    if (!job && !(awaited && writer.waits.pacer.mustWait())) return done();
    const length = writes.reduce((sum, write) => sum + this.lengthOf(write), 0);
    const pending = (this.pending = { done, length, stored: !job });
    if (job) this.submit(job, pending);
    else this.goOnAfterTurn();
  }

  private submit(job: Job<void>, pending: Pending): void {
    const attempt = (): void | typeof NOT_YET => {
      const result = job.attempt();
      watched.amount = job.amount;
      pending.stored = result !== NOT_YET;
      return result;
    };
    const settle = (error: Error | void): void =>
      callUserCode(() => this.pending === pending && this.complete(error ?? undefined));
    const watched = { goal: job.goal, amount: job.amount, keepsOrder: true, attempt };
    this.writer.waits.submit(watched, FOREVER).then(settle, settle);
  }

  private complete(error?: Error): void {
    const { done } = this.pending as Pending;
    this.pending = undefined;
    done(error);
    this.replayNested();
  }

  /** False when the event loop is due for a turn, after which there is a 'drain'. */
  private mayGoOn(): boolean {
    noteResult();
    if (!this.writer.waits.pacer.mustWait()) return true;
    this.owesDrain = true;
    this.goOnAfterTurn();
    return false;
  }

  private goOnAfterTurn(): void {
    if (this.awaitsTurn) return;
    this.awaitsTurn = true;
    void this.writer.waits.pacer.nextTurn().then(() => callUserCode(() => this.goOn()));
  }

  private goOn(): void {
    const { stream } = this;
    const drains = this.owesDrain && !stream.writableNeedDrain;
    this.awaitsTurn = this.owesDrain = false;
    if (this.pending?.stored) this.complete();
    if (drains && stream.writable) stream.emit('drain');
  }

  private finish(): void {
    if (this.finished) return;
    const { end, onRefused } = this.options;
    if (end && !(onRefused && this.writer.closed)) this.writer.end();
    this.finished = true;
  }
}

/** @internal */
export function writable<Chunk>(writer: Sink, given: unknown = {}, store: Store<Chunk>): Writable {
  const known = ['end', 'sync', 'onRefused'];
  const {
    end = true,
    sync = false,
    onRefused,
  } = checkOptions('the options of toStream', given, known);
  if (onRefused !== undefined) checkFunction('onRefused', onRefused);
  const options = {
    onRefused: onRefused as WritableOptions['onRefused'],
    end: checkChoice('end', end, [true, false]),
    sync: checkChoice('sync', sync, [true, false]),
  };
  writer.checkOpen();
  const adapter = new WritableAdapter(writer, options, store);
  writer.state.stream = adapter;
  return adapter.stream;
}
