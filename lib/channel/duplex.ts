/** Two rings as one connection: what it delivers, when it is over, and what keeps the process alive. */
import type { KfifoError } from '../base/errors.js';
import { iteratorOf } from '../ends/loop.js';
import { isMiss } from '../ends/reader.js';
import { Status } from '../engine/contract.js';
import { later, whenDrained } from '../waiting/clock.js';
import { KeepAlive } from '../waiting/keep-alive.js';
import { noteResult } from '../waiting/pacer.js';
import { Ticker } from '../waiting/ticker.js';
import { checkWait, type WaitLimits, type WaitOptions } from '../waiting/wait-options.js';
import { channelFailure, isDeparture, isOneOf, isWithdrawal } from './failures.js';
import { Inbox } from './inbox.js';
import { lookBeforeExit } from './last-look.js';
import { Outbox } from './outbox.js';
import type { Rings } from './rings.js';

const enum State {
  /** Messages are being delivered, or the next one is being waited for. */
  Watching,
  /** Nobody takes the next message. Watching has stopped there, since 'close' must come after it. */
  Paused,
  /** A `receive` may have taken that one. The next tick looks: doing so each time would be slow. */
  Due,
  /** Nothing more is received or accepted, for `reason`. What was posted may still be going out. */
  Closed,
}

export interface Audience {
  hearsMessages: boolean;
  /** False if nobody listens. */
  emit(type: 'message' | 'messageerror' | 'close', data: unknown): boolean;
}

/** The failure of one call, which leaves the channel as it was. */
const isCallersOwn = (error: unknown): boolean =>
  isWithdrawal(error) || isOneOf(error, 'INVALID_ARGUMENT', 'CLOSED');

export class Duplex<Out, In> {
  isRefd = false;
  private state = State.Due;
  private reason: KfifoError | undefined = undefined;
  /** The calls whose message, if they have one, has not been handed over. No listener passes them. */
  private receives = 0;
  private readonly outbox: Outbox<Out>;
  private readonly inbox: Inbox<In>;
  private readonly keepAlive = new KeepAlive();
  private readonly ticker = new Ticker({ tick: () => !this.resume(), wake: () => {} });
  private readonly stopLooking = lookBeforeExit(() => {
    this.resume();
    this.outbox.lookForPeer();
    this.inbox.lookForDeparture();
  });

  constructor(
    readonly rings: Rings,
    private readonly audience: Audience,
  ) {
    this.outbox = new Outbox(rings);
    this.inbox = new Inbox(rings);
    this.watch();
  }

  get closed(): boolean {
    return this.state === State.Closed;
  }

  get backlog(): number {
    return this.outbox.backlog;
  }

  post(value: Out): void {
    if (this.closed || this.outbox.closed) this.outbox.wasAllRead = false;
    else this.write(value, undefined)?.catch(this.noteWriteError);
  }

  send(value: Out, wait: WaitOptions | undefined): Promise<void> {
    const { pacer } = this.outbox.waits;
    try {
      const limits = checkWait(wait);
      if (this.reason) throw this.reason;
      this.outbox.checkOpen();
      return this.write(value, limits)?.catch(this.failWrite) ?? pacer.done();
    } catch (error) {
      return pacer.failure(error);
    }
  }

  flush(wait: WaitOptions | undefined): Promise<void> {
    const { outbox } = this;
    try {
      if (outbox.wasAllRead) return outbox.waits.pacer.done();
      return outbox.flush(wait && checkWait(wait)).catch(this.failWrite);
    } catch (error) {
      return outbox.waits.pacer.failure(error);
    }
  }

  receive(wait: WaitOptions | undefined): Promise<In | undefined> {
    try {
      const receiving = this.inbox.receive(wait && checkWait(wait));
      this.receives++;
      return receiving.then(
        (value) => (this.afterRead(value === undefined), value),
        (error) => (this.noteCallsError(error), this.endOrThrow(error, 'PEER_LEFT')),
      );
    } catch (error) {
      return this.inbox.waits.pacer.failure(error);
    }
  }

  iterate(): AsyncIterableIterator<In> {
    const messages = this.inbox[Symbol.asyncIterator]();
    const pass = (result: IteratorResult<In>) => (this.afterRead(result.done === true), result);
    const recover = (error: unknown): Promise<IteratorResult<In>> | IteratorResult<In> =>
      this.noteCallsError(error)
        ? next()
        : { done: true, value: this.endOrThrow(error, 'PEER_LEFT', 'CLOSED') };
    const next = (): Promise<IteratorResult<In>> => (
      this.receives++,
      messages.next().then(pass, recover)
    );
    return iteratorOf(next);
  }

  close(): void {
    if (this.closed) return;
    const reason = channelFailure(Status.Closed) as KfifoError;
    if (!this.stopReading(reason) || !this.outbox.hasReader()) this.outbox.abortFor(reason);
    const emitClose = (error?: unknown): void => later(() => this.emitClose(error));
    const stored = this.outbox.closeWhenStored();
    if (stored) stored.then(emitClose, emitClose);
    else emitClose();
  }

  /** `callsLetGo`: whether the process may exit while a call is pending. Undefined: as before. */
  setRef(isRefd: boolean, callsLetGo: boolean | undefined): void {
    this.isRefd = isRefd && !this.closed;
    this.keepAlive.set(this.isRefd);
    if (callsLetGo === undefined) return;
    this.inbox.waits.keepAliveDuringWaits(!callsLetGo);
    this.outbox.setUnrefd(callsLetGo);
  }

  watch(): void {
    if (this.state !== State.Paused && this.state !== State.Due) return;
    this.state = State.Watching;
    this.awaitMessage();
  }

  private write(value: Out, limits: WaitLimits | undefined): Promise<void> | undefined {
    const { outbox } = this;
    const payload = outbox.encode(value);
    if (!this.closed && !outbox.closed) return outbox.post(payload, limits);
    // A codec or a toJSON has closed the channel.
    outbox.wasAllRead = false;
    return limits && Promise.reject(outbox.failure(Status.Closed));
  }

  /** False: watching is still stopped at a message that nobody takes. */
  private resume(): boolean {
    try {
      if (this.state !== State.Paused || this.inbox.hasOnlyRemains()) this.watch();
    } catch (error) {
      this.noteReadError(error);
    }
    return this.state !== State.Paused;
  }

  private pause(state: State.Paused | State.Due): void {
    this.state = state;
    this.ticker.within(Infinity);
  }

  private awaitMessage(): void {
    this.inbox.ready().then(this.onReady, this.noteReadError);
  }

  private readonly onReady = (hasMessage: boolean): void => {
    if (this.closed) return;
    if (!hasMessage) this.finish(channelFailure(Status.PeerLeft) as KfifoError);
    else if (this.audience.hearsMessages) whenDrained(this.deliver);
    else this.pause(State.Paused);
  };

  /** One message. As on a MessagePort, the microtasks that it causes run before the next. */
  private readonly deliver = (): void => {
    if (this.closed) return;
    if (!this.audience.hearsMessages || this.receives > 0) return this.awaitMessage();
    try {
      const value = this.inbox.takeIfFirst();
      if (isMiss(value)) return this.awaitMessage();
      this.audience.emit('message', value);
    } catch (error) {
      this.noteReadError(error);
    }
    noteResult();
    whenDrained(this.deliver);
  };

  private afterRead(mayHaveEnded: boolean): void {
    this.receives--;
    if (mayHaveEnded) this.watch();
    else if (this.state === State.Paused) this.pause(State.Due);
  }

  /** True if the error cost one message, and a listener has been told. Any other ends the channel. */
  private readonly noteReadError = (error: unknown): boolean => {
    if (this.inbox.costsOneMessage(error)) return this.audience.emit('messageerror', error);
    this.finish(error as KfifoError);
    return false;
  };

  private noteCallsError(error: unknown): boolean {
    this.afterRead(false);
    return !isCallersOwn(error) && this.noteReadError(error);
  }

  /** Throws for a failed read, unless the channel is over for one of the `quiet` reasons. */
  private endOrThrow(error: unknown, ...quiet: string[]): undefined {
    const cause = isDeparture(error) || isOneOf(error, 'CLOSED') ? this.reason : error;
    if (isOneOf(cause, ...quiet)) return undefined;
    throw cause;
  }

  /** A peer that has stopped reading may have sent more, so then only the outbox gives up. */
  private readonly noteWriteError = (error: unknown): void => {
    if (this.outbox.closed) return;
    this.outbox.abortFor(error as KfifoError);
    if (!isDeparture(error)) this.finish(error as KfifoError);
  };

  private readonly failWrite = (error: unknown): never => {
    if (!isCallersOwn(error)) this.noteWriteError(error);
    throw error;
  };

  private finish(reason: KfifoError): void {
    if (this.closed) return;
    this.outbox.abortFor(reason);
    this.stopReading(reason);
    // A `receive` that has taken the last message may not have handed it over yet.
    void this.inbox.waits.pacer.done().then(() => whenDrained(() => this.emitClose(reason)));
  }

  /** Returns whether a peer has opened the channel. None can after this. */
  private stopReading(reason: KfifoError): boolean {
    this.state = State.Closed;
    this.reason = reason;
    this.setRef(false, undefined);
    this.ticker.stop();
    this.stopLooking();
    const wasOpened = this.rings.offer.settle();
    this.inbox.close();
    return wasOpened;
  }

  private emitClose(error: unknown): void {
    this.audience.emit('close', isOneOf(error, 'PEER_LEFT', 'CLOSED') ? undefined : error);
  }
}
