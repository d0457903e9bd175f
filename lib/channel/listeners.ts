import { checkFunction } from '../base/arguments.js';
import { builtin } from '../base/host.js';
import { callUserCode } from '../waiting/clock.js';
import { onAbort } from '../waiting/signals.js';

/** What `addEventListener` and `onmessage` get, where `on` gets only `data`. */
export interface ChannelEvent<Data> {
  readonly type: string;
  readonly data: Data;
  readonly target: unknown;
  readonly origin: '';
  readonly ports: readonly never[];
}

export interface ChannelListenerOptions {
  once?: boolean | undefined;
  signal?: AbortSignal | undefined;
}

type Callback = (argument: unknown) => void;

interface Entry {
  /** A function, or with `wantsEvent` an object that has `handleEvent`. */
  listener: unknown;
  wantsEvent: boolean;
  once: boolean;
  isRemoved: boolean;
  unlisten?: () => void;
}

const NO_PORTS = Object.freeze([]);

/**
 * The listeners of a MessagePort, in both its styles. Node's EventEmitter has only one of those, and
 * its EventTarget builds an Event that takes longer than a whole message.
 */
export class Listeners {
  hearsMessages = false;
  /** As on a MessagePort, listeners run in the async context in which their port was made. */
  private readonly context = new (builtin('async_hooks', 'a Channel').AsyncResource)('Channel');
  /** Each list is replaced and never changed, so that a listener may add and remove others. */
  private readonly lists = new Map<string, readonly Entry[]>();

  /** `onHeard` is called when 'message' gets its first listener, or loses its last. */
  constructor(
    private readonly target: object,
    private readonly onHeard: (isHeard: boolean) => void,
  ) {}

  count(type: string): number {
    return this.lists.get(type)?.length ?? 0;
  }

  add(type: string, listener: unknown, wantsEvent: boolean, options: ChannelListenerOptions): void {
    if (!wantsEvent || typeof listener !== 'object' || !listener)
      checkFunction('the listener', listener);
    const { once = false, signal } = options;
    const list = this.lists.get(type) ?? [];
    if (signal?.aborted || list.some((entry) => entry.listener === listener)) return;
    const entry: Entry = { listener, wantsEvent, once, isRemoved: false };
    entry.unlisten = signal && onAbort(signal, () => this.remove(type, listener));
    this.lists.set(type, [...list, entry]);
    if (list.length === 0 && type === 'message') this.onHeard((this.hearsMessages = true));
  }

  remove(type: string, listener: unknown): void {
    const list = this.lists.get(type) ?? [];
    const entry = list.find((each) => each.listener === listener);
    if (!entry) return;
    entry.isRemoved = true;
    entry.unlisten?.();
    if (list.length > 1) return void this.lists.set(type, list.toSpliced(list.indexOf(entry), 1));
    this.lists.delete(type);
    if (type === 'message') this.onHeard((this.hearsMessages = false));
  }

  removeAll(type?: string): void {
    for (const [each, list] of [...this.lists]) {
      if (type === undefined || type === each)
        for (const { listener } of list) this.remove(each, listener);
    }
  }

  /** False if nobody listens. */
  emit(type: string, data: unknown): boolean {
    const list = this.lists.get(type);
    if (list) this.context.runInAsyncScope(this.callAll, undefined, list, type, data);
    return list !== undefined;
  }

  private readonly callAll = (list: readonly Entry[], type: string, data: unknown): void => {
    for (const entry of list) {
      if (entry.isRemoved) continue;
      if (entry.once) this.remove(type, entry.listener);
      callUserCode(() => this.call(entry, type, data));
    }
  };

  private call({ listener, wantsEvent }: Entry, type: string, data: unknown): void {
    const { target } = this;
    const argument = wantsEvent ? { type, data, target, origin: '', ports: NO_PORTS } : data;
    if (typeof listener === 'function') (listener as Callback).call(target, argument);
    else (listener as { handleEvent: Callback }).handleEvent(argument);
  }
}
