/// <reference lib="esnext.disposable" preserve="true" />
import { failure, invalid, type KfifoError } from '../base/errors.js';
import type { NodeBuffer } from '../base/stream-types.js';
import type { CodecOption, Message } from '../codecs/codecs.js';
import { Status } from '../engine/contract.js';
import type { Handle } from '../kinds/placement.js';
import { INSPECT, type InspectCall } from '../lifecycle/inspection.js';
import { later, whenDrained } from '../waiting/clock.js';
import { KeepAlive } from '../waiting/keep-alive.js';
import { noteResult } from '../waiting/pacer.js';
import { Ticker } from '../waiting/ticker.js';
import { FOREVER, checkWait, type WaitOptions } from '../waiting/wait-options.js';
import { ChannelReader, NO_MESSAGE } from './channel-reader.js';
import { ChannelWriter } from './channel-writer.js';
import { lookBeforeExit } from './last-look.js';
import { PortEvents } from './port-events.js';
import { channelFailure } from './protocol.js';
import { createRings, openRings, withdraw, type Rings } from './rings.js';

export interface ChannelOptions<C = CodecOption> {
  /** The bytes of each direction's ring, rounded up to a power of two. Default: 1 MiB. */
  capacity?: number;
  /** Default: `'json'`. */
  codec?: C;
  /** The largest encoded message, which may well exceed the capacity. Default: 256 MiB. */
  maxMessageBytes?: number;
  /** Where its two files lie until the peer has opened them. Default: as for a named queue. */
  directory?: string;
}

/** The handle of a `Channel<Out, In>`. It survives JSON, and opens once. */
export type ChannelHandle<Out = unknown, In = Out> = Handle<'Channel', { out: Out; in: In }>;

/** Accepted for `MessagePort`'s sake. The buffers are copied with the message, and stay usable. */
export type TransferList = readonly unknown[] | { readonly transfer?: readonly unknown[] };

const codeOf = (error: unknown): string => (error as KfifoError).code;
const isDeparture = (error: unknown): boolean => /^ERR_KFIFO_PEER_/.test(codeOf(error));
/** After these the channel is of no more use. */
const isFatal = (error: unknown): boolean =>
  isDeparture(error) || codeOf(error) === 'ERR_KFIFO_CORRUPT';
/** These cost one message, and the channel goes on. */
const isBadMessage = (error: unknown): boolean =>
  /^ERR_KFIFO_(CODEC|TOO_LARGE|NO_SPACE)$/.test(codeOf(error));

function checkTransfer(given: TransferList | null): void {
  const list = Array.isArray(given) ? given : ((given as { transfer?: unknown })?.transfer ?? []);
  if (!Array.isArray(list)) throw invalid('the transfer list', 'an array', list);
  if (list.every((item) => Object.prototype.toString.call(item) === '[object ArrayBuffer]')) return;
  throw failure(
    'UNSUPPORTED',
    `a Channel cannot transfer a port or any other object; send the handle of a second Channel`,
  );
}

/** Both directions between two threads or processes. It sends `Out` and receives `In`. */
export class Channel<Out = unknown, In = Out> extends PortEvents<In> {
  /** @internal */
  private readonly writer: ChannelWriter<Out>;
  /** @internal */
  private readonly reader: ChannelReader<In>;
  /** @internal */
  private readonly rings: Rings;
  /** @internal Why the channel is over: CLOSED, PEER_LEFT, PEER_DIED or CORRUPT. */
  private reason: KfifoError | undefined = undefined;
  /** @internal Whether messages are being delivered, or the next one is being waited for. */
  private isWatching = false;
  /** @internal A `receive` may have taken the message that watching had stopped at. */
  private isWatchDue = false;
  /** @internal */
  private isRefd = false;
  /** @internal */
  private readonly keepAlive = new KeepAlive();
  /** @internal Resumes watching at the next tick. Doing so after each `receive` would be slow. */
  private readonly ticker = new Ticker({ tick: () => !this.resumeWatching(), wake: () => {} });
  /** @internal */
  private readonly stopLooking: () => void;

  static create(options: ChannelOptions & { codec: 'buffer' }): Channel<Uint8Array, NodeBuffer>;
  static create<C extends CodecOption>(options: ChannelOptions & { codec: C }): Channel<Message<C>>;
  static create<Out = unknown, In = Out>(
    options?: ChannelOptions<CodecOption<Out | In>>,
  ): Channel<Out, In>;
  static create(options?: unknown): unknown {
    return new Channel(createRings(options));
  }

  /** The other end of a channel. A custom codec must be given again. */
  static open<Out = unknown, In = Out>(
    handle: ChannelHandle<In, Out>,
    options?: { codec?: CodecOption },
  ): Channel<Out, In> {
    return new Channel(openRings(handle, options));
  }

  private constructor(rings: unknown) {
    super();
    this.rings = rings as Rings;
    if (!this.rings?.outgoing)
      throw failure('INVALID_ARGUMENT', 'a Channel is not made with new; use Channel.create');
    const { outgoing, incoming, coding, address } = this.rings;
    this.writer = new ChannelWriter(outgoing, coding as never, address.maxMessageBytes);
    this.reader = new ChannelReader(incoming, coding as never, address.maxMessageBytes);
    this.stopLooking = lookBeforeExit(() => {
      this.resumeWatching();
      this.writer.lookForPeer();
      this.reader.lookForDeparture();
    });
    this.watch();
  }

  /** What the peer passes to `Channel.open`. */
  get handle(): ChannelHandle<Out, In> {
    return { kfifo: 'Channel', ...this.rings.address };
  }

  /** The bytes that wait on the heap for room in the ring. */
  get bufferedAmount(): number {
    return this.writer.backlog;
  }

  get closed(): boolean {
    return this.reason !== undefined;
  }

  /** Never waits: what does not fit is kept on the heap, in order. Ignored once the channel is closed. */
  postMessage(value: Out, transfer?: TransferList): void {
    if (transfer !== undefined) checkTransfer(transfer);
    if (this.reason || this.writer.closed) this.writer.wasAllRead = false;
    else this.writer.post(value, FOREVER)?.catch(this.noteWriteError);
  }

  /** As `postMessage`, but it resolves only once the whole message is in the ring. */
  send(value: Out, wait?: WaitOptions): Promise<void> {
    const { pacer } = this.writer.waits;
    try {
      const limits = checkWait(wait);
      if (this.reason) throw this.reason;
      this.writer.checkOpen();
      return this.writer.post(value, limits)?.catch(this.failWrite) ?? pacer.done();
    } catch (error) {
      return pacer.failure(error);
    }
  }

  /** Waits until the peer has taken all that was posted or sent before this call. */
  flush(wait?: WaitOptions): Promise<void> {
    if (this.writer.wasAllRead) return this.writer.waits.pacer.done();
    return this.writer.flush(wait).catch(this.failWrite);
  }

  /** The next message, ahead of any listener. Undefined: the peer has closed, and all has arrived. */
  receive(wait?: WaitOptions): Promise<In | undefined> {
    return this.reader.receive(wait).then(
      (value) => (this.afterRead(value === undefined), value),
      (error) => (this.noteReadError(error), this.endOrThrow(error, 'ERR_KFIFO_PEER_LEFT')),
    );
  }

  /** Yields messages until either side closes. A bad one throws, unless 'messageerror' is heard. */
  [Symbol.asyncIterator](): AsyncIterableIterator<In> {
    const messages = this.reader[Symbol.asyncIterator]();
    const pass = (result: IteratorResult<In>) => (this.afterRead(result.done === true), result);
    const recover = (error: unknown): Promise<IteratorResult<In>> | IteratorResult<In> =>
      this.noteReadError(error)
        ? next()
        : { done: true, value: this.endOrThrow(error, 'ERR_KFIFO_PEER_LEFT', 'ERR_KFIFO_CLOSED') };
    const next = (): Promise<IteratorResult<In>> => messages.next().then(pass, recover);
    return {
      next,
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  /**
   * Stops receiving. What was posted still arrives, if the peer has opened the channel by now, and
   * 'close' fires here once the last of it is in the ring.
   */
  close(): void {
    if (this.reason) return;
    const reason = channelFailure(Status.Closed) as KfifoError;
    if (!this.stopReading(reason)) this.writer.abortFor(reason);
    const emitClose = (error?: unknown): void => later(() => this.emitClose(error));
    const stored = this.writer.closeWhenStored();
    if (stored) stored.then(emitClose, emitClose);
    else emitClose();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** Keeps the process alive until the channel is closed. The first listener to 'message' does too. */
  ref(): this {
    return this.setRef(true, false);
  }

  /** Lets the process exit. If a peer is there, what was posted goes into the ring first. */
  unref(): this {
    return this.setRef(false, true);
  }

  hasRef(): boolean {
    return this.isRefd;
  }

  /** @internal */
  [INSPECT](...[, options, inspect]: InspectCall): string {
    const { name, codec } = this.rings.address;
    const { bufferedAmount, closed } = this;
    return `Channel ${inspect({ name, codec, bufferedAmount, closed }, options)}`;
  }

  /** @internal */
  protected onMessagesHeard(isHeard: boolean): void {
    this.setRef(isHeard, isHeard ? false : undefined);
    if (isHeard) this.watch();
  }

  /** `callsLetGo`: whether the process may exit while a call is pending. Undefined: as before. */
  private setRef(isRefd: boolean, callsLetGo: boolean | undefined): this {
    this.isRefd = isRefd && !this.reason;
    this.keepAlive.set(this.isRefd);
    if (callsLetGo === undefined) return this;
    this.reader.waits.keepAliveDuringWaits(!callsLetGo);
    this.writer.setUnrefd(callsLetGo);
    return this;
  }

  private watch(): void {
    this.isWatchDue = false;
    if (this.isWatching || this.reason) return;
    this.isWatching = true;
    this.awaitMessage();
  }

  /** False: watching is still stopped at a message that nobody takes. */
  private resumeWatching(): boolean {
    if (this.isWatching || this.reason) return true;
    if (this.isWatchDue || this.reader.dropUnfinished()) this.watch();
    return this.isWatching;
  }

  private awaitMessage(): void {
    this.reader.ready().then(this.onReady, this.noteReadError);
  }

  /** @internal With nobody to take the message, watching stops: 'close' must come after it. */
  private readonly onReady = (hasMessage: boolean): void => {
    if (!hasMessage) this.finish(channelFailure(Status.PeerLeft) as KfifoError);
    else if (this.listeners.count('message') > 0) whenDrained(this.deliver);
    else {
      this.isWatching = false;
      this.ticker.within(Infinity);
    }
  };

  /** @internal One message. As on a MessagePort, the microtasks that it causes run before the next. */
  private readonly deliver = (): void => {
    if (this.reason) return;
    try {
      const value = this.listeners.count('message') > 0 ? this.reader.takeIfFirst() : NO_MESSAGE;
      if (value === NO_MESSAGE) return this.awaitMessage();
      this.listeners.emit('message', value);
    } catch (error) {
      this.noteReadError(error);
    }
    noteResult();
    whenDrained(this.deliver);
  };

  private afterRead(mayHaveEnded: boolean): void {
    if (mayHaveEnded) return this.watch();
    this.isWatchDue = !this.isWatching && !this.reason;
    if (this.isWatchDue) this.ticker.within(Infinity);
  }

  /** @internal True if the error cost one message, and a listener has been told. */
  private readonly noteReadError = (error: unknown): boolean => {
    if (isFatal(error)) this.finish(error as KfifoError);
    this.afterRead(false);
    return isBadMessage(error) && this.listeners.emit('messageerror', error);
  };

  /** Throws for a failed read, unless the channel is over for one of the `quiet` reasons. */
  private endOrThrow(error: unknown, ...quiet: string[]): undefined {
    const isOver = isFatal(error) || codeOf(error) === 'ERR_KFIFO_CLOSED';
    const cause = isOver ? this.reason : error;
    if (quiet.includes(codeOf(cause))) return undefined;
    throw cause;
  }

  /** @internal A peer that has stopped reading may have sent more, so only the writer gives up. */
  private readonly noteWriteError = (error: unknown): void => {
    if (!isFatal(error)) return;
    this.writer.abortFor(error as KfifoError);
    if (!isDeparture(error)) this.finish(error as KfifoError);
  };

  /** @internal */
  private readonly failWrite = (error: unknown): never => {
    this.noteWriteError(error);
    throw error;
  };

  private finish(reason: KfifoError): void {
    if (this.reason) return;
    this.writer.abortFor(reason);
    this.stopReading(reason);
    // A `receive` that has taken the last message may not have handed it over yet.
    void this.reader.waits.pacer.done().then(() => whenDrained(() => this.emitClose(reason)));
  }

  /** Returns whether a peer is there to read what this side still has to send. */
  private stopReading(reason: KfifoError): boolean {
    const { isCreator, address } = this.rings;
    this.reason = reason;
    this.setRef(false, undefined);
    this.ticker.stop();
    this.stopLooking();
    const isUnclaimed = isCreator && withdraw(address);
    this.reader.close();
    return !isUnclaimed && !this.writer.closed && this.writer.queue.countEnds().readers > 0;
  }

  private emitClose(error: unknown): void {
    const hasFailed = error !== undefined && /_(PEER_DIED|CORRUPT)$/.test(codeOf(error));
    this.listeners.emit('close', hasFailed ? error : undefined);
  }
}
