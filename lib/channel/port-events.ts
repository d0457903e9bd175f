import type { KfifoError } from '../base/errors.js';
import { Listeners, type ChannelEvent, type ChannelListenerOptions } from './listeners.js';

/** What each event of a channel carries. */
export interface ChannelEvents<In> {
  message: In;
  messageerror: KfifoError;
  /** Nothing if either side closed. Else the failure, such as `ERR_KFIFO_PEER_DIED`. */
  close: KfifoError | undefined;
}

type Type = keyof ChannelEvents<unknown>;
type Listener<In, T extends Type> = (data: ChannelEvents<In>[T]) => void;
type Handler<In, T extends Type> = (event: ChannelEvent<ChannelEvents<In>[T]>) => void;
type Slot = 'message' | 'messageerror';

/** The listener that stands for `onmessage` or `onmessageerror`. */
interface HandlerSlot {
  handler: ((event: never) => void) | null;
  handleEvent(event: unknown): void;
}

/** The calls by which Node's MessagePort takes listeners. */
export abstract class PortEvents<In> {
  /** @internal */
  protected readonly listeners = new Listeners(this, (isHeard) => this.onMessagesHeard(isHeard));
  /** @internal */
  private readonly slots: { [T in Slot]?: HandlerSlot } = {};

  /** @internal The first listener to 'message' has come, or the last has gone. */
  protected abstract onMessagesHeard(isHeard: boolean): void;

  on<T extends Type>(type: T, listener: Listener<In, T>): this {
    this.listeners.add(type, listener, false, {});
    return this;
  }

  addListener<T extends Type>(type: T, listener: Listener<In, T>): this {
    return this.on(type, listener);
  }

  once<T extends Type>(type: T, listener: Listener<In, T>): this {
    this.listeners.add(type, listener, false, { once: true });
    return this;
  }

  off<T extends Type>(type: T, listener: Listener<In, T>): this {
    this.listeners.remove(type, listener);
    return this;
  }

  removeListener<T extends Type>(type: T, listener: Listener<In, T>): this {
    return this.off(type, listener);
  }

  removeAllListeners(type?: Type): this {
    this.listeners.removeAll(type);
    return this;
  }

  listenerCount(type: Type): number {
    return this.listeners.count(type);
  }

  addEventListener<T extends Type>(
    type: T,
    listener: Handler<In, T>,
    options?: ChannelListenerOptions,
  ): void;
  /** For libraries that are typed against EventTarget. */
  addEventListener(type: string, listener: object, options?: object | boolean): void;
  addEventListener(type: string, listener: object, options?: object | boolean): void {
    this.listeners.add(type, listener, true, { ...(options as ChannelListenerOptions) });
  }

  removeEventListener(type: string, listener: object, _options?: object | boolean): void {
    this.listeners.remove(type, listener);
  }

  get onmessage(): Handler<In, 'message'> | null {
    return (this.slots.message?.handler as Handler<In, 'message'>) ?? null;
  }

  set onmessage(handler: Handler<In, 'message'> | null) {
    this.fill('message', handler);
  }

  get onmessageerror(): Handler<In, 'messageerror'> | null {
    return (this.slots.messageerror?.handler as Handler<In, 'messageerror'>) ?? null;
  }

  set onmessageerror(handler: Handler<In, 'messageerror'> | null) {
    this.fill('messageerror', handler);
  }

  /** Does nothing: messages flow whenever there is a listener, and wait while there is none. */
  start(): void {}

  /** A handler that replaces another keeps its place among the listeners. */
  private fill(type: Slot, handler: unknown): void {
    const slot: HandlerSlot = (this.slots[type] ??= {
      handler: null,
      handleEvent: (event) => slot.handler?.call(this, event as never),
    });
    slot.handler = typeof handler === 'function' ? (handler as HandlerSlot['handler']) : null;
    if (slot.handler) this.listeners.add(type, slot, true, {});
    else this.listeners.remove(type, slot);
  }
}
