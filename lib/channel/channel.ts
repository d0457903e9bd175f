/// <reference lib="esnext.disposable" preserve="true" />
/** The face of a channel: a MessagePort's calls, and the ways to get one. */
import { checkFunction } from '../base/arguments.js';
import { failure, invalid } from '../base/errors.js';
import type { NodeBuffer } from '../base/stream-types.js';
import type { CodecOption, Message } from '../codecs/codecs.js';
import type { Handle } from '../kinds/placement.js';
import { INSPECT, type InspectCall } from '../lifecycle/inspection.js';
import type { WaitOptions } from '../waiting/wait-options.js';
import { connect } from './connect.js';
import { Duplex } from './duplex.js';
import { createForHandle, openHandle } from './handle.js';
import { ChannelListener } from './listener.js';
import { PortEvents } from './port-events.js';
import type { Rings } from './rings.js';

export interface ChannelOptions<C = CodecOption> {
  /**
   * The bytes of each direction's ring, rounded up to a power of two. Default: 1 MiB.
   *
   * It is at least 64.
   */
  capacity?: number | undefined;
  /** Default: `'json'` for `create`, and `'cbor'` for `listen`. */
  codec?: C | undefined;
  /** The largest encoded message, which may well exceed the capacity. Default: 256 MiB. */
  maxMessageBytes?: number | undefined;
  /** Where its two files lie until the peer has opened them. Default: as for a named queue. */
  directory?: string | undefined;
}

export interface ListenOptions<C = CodecOption> extends ChannelOptions<C> {
  /** As a queue's name, but of at most 160 bytes. */
  name: string;
}

export interface ConnectOptions<C = CodecOption> extends WaitOptions {
  directory?: string | undefined;
  /** Needed only if the listener's codec is a custom one. */
  codec?: C | undefined;
}

/** The handle of a `Channel<Out, In>`. It survives JSON, and opens once. */
export type ChannelHandle<Out = unknown, In = Out> = Handle<'Channel', { out: Out; in: In }>;

/** With `'buffer'`, both sides send any bytes and receive Buffers. */
type BufferChannel = Channel<Uint8Array, NodeBuffer>;
type BufferHandle = ChannelHandle<Uint8Array, NodeBuffer>;
type OnlyBufferHandle<H> = 0 extends 1 & H ? never : BufferHandle extends H ? unknown : never;

/** Accepted for `MessagePort`'s sake. The buffers are copied with the message, and stay usable. */
export type TransferList =
  Iterable<unknown> | { readonly transfer?: Iterable<unknown> | undefined };

const isList = (given: unknown): given is Iterable<unknown> =>
  typeof given === 'object' && given !== null && Symbol.iterator in given;

function checkTransfer(given: TransferList | null): void {
  const list = isList(given) ? given : (given?.transfer ?? []);
  if (!isList(list)) throw invalid('the transfer list', 'an array or another iterable', list);
  for (const item of list) {
    if (Object.prototype.toString.call(item) === '[object ArrayBuffer]') continue;
    throw failure(
      'UNSUPPORTED',
      `a Channel cannot transfer a port or any other object; send the handle of a second Channel`,
    );
  }
}

/**
 * Both directions between two threads or processes. It sends `Out` and receives `In`.
 *
 * Listeners run in the AsyncLocalStorage store in which the channel was made. Any error in reading
 * or writing, other than a bad message, closes it, and 'close' carries that error. When the peer
 * goes, pending sends and flushes reject with `ERR_KFIFO_PEER_LEFT` or `ERR_KFIFO_PEER_DIED`. After
 * a death so does `receive`, and `for await` throws.
 */
export class Channel<Out = unknown, In = Out> extends PortEvents<In> {
  /** @internal */
  private readonly duplex: Duplex<Out, In>;

  static create(options: ChannelOptions & { codec: 'buffer' }): BufferChannel;
  static create<C extends CodecOption>(options: ChannelOptions & { codec: C }): Channel<Message<C>>;
  static create<Out = unknown, In = Out>(
    options?: ChannelOptions<CodecOption<Out | In>>,
  ): Channel<Out, In>;
  static create(options?: unknown): unknown {
    return new Channel(createForHandle(options));
  }

  /** The other end of a channel. A custom codec must be given again. */
  static open(handle: ChannelHandle, options: { codec: 'buffer' }): BufferChannel;
  static open(handle: ChannelHandle, options: { codec: 'bytes' }): Channel<Uint8Array>;
  static open<H extends BufferHandle>(
    handle: H & OnlyBufferHandle<H>,
    options?: { codec?: undefined },
  ): BufferChannel;
  static open<Out = unknown, In = Out>(
    handle: ChannelHandle<In, Out>,
    options?: { codec?: CodecOption | undefined },
  ): Channel<Out, In>;
  static open(handle: unknown, options?: unknown): unknown {
    return new Channel(openHandle(handle, options));
  }

  /**
   * Calls `onChannel` for each `connect`. `ERR_KFIFO_END_TAKEN` while the name has a listener.
   *
   * `ERR_KFIFO_MISMATCH` if the name is a queue's. What `onChannel` throws is an uncaught
   * exception. A listener is one file of about 45 KiB, `<name>.kfifo`.
   */
  static listen(
    options: ListenOptions & { codec: 'buffer' },
    onChannel: (port: BufferChannel) => void,
  ): ChannelListener;
  static listen<C extends 'bytes' | 'utf8' | object>(
    options: ListenOptions & { codec: C },
    onChannel: (port: Channel<Message<C>>) => void,
  ): ChannelListener;
  static listen<Out = unknown, In = Out>(
    options: ListenOptions<CodecOption<Out | In>>,
    onChannel: (port: Channel<Out, In>) => void,
  ): ChannelListener;
  static listen(options: unknown, onChannel: (port: never) => void): ChannelListener {
    checkFunction('onChannel', onChannel);
    return new ChannelListener(options, (rings) => onChannel(new Channel(rings) as never));
  }

  /**
   * Waits for a listener of that name, and resolves once it has accepted. Its options hold.
   *
   * It rejects with `ERR_KFIFO_NO_SPACE` if the directory is full or 128 others wait to be
   * accepted, `ERR_KFIFO_SYSTEM` if the listener cannot open the channel, as when it has no
   * descriptors, and `ERR_KFIFO_DENIED` if the listener is another user's. Only that connection
   * fails. If a client is killed while it connects, the listener or its successor removes its
   * files.
   */
  static connect(
    name: string,
    options: ConnectOptions & { codec: 'buffer' },
  ): Promise<BufferChannel>;
  static connect<C extends 'bytes' | 'utf8' | object>(
    name: string,
    options: ConnectOptions & { codec: C },
  ): Promise<Channel<Message<C>>>;
  static connect<Out = unknown, In = Out>(
    name: string,
    options?: ConnectOptions<CodecOption<Out | In>>,
  ): Promise<Channel<Out, In>>;
  static async connect(name: unknown, options?: unknown): Promise<unknown> {
    return new Channel(await connect(name, options));
  }

  private constructor(rings: unknown) {
    super();
    if (!(rings as Rings | undefined)?.outgoing)
      throw failure('INVALID_ARGUMENT', 'a Channel is not made with new; use Channel.create');
    this.duplex = new Duplex(rings as Rings, this.listeners);
  }

  /** What the peer passes to `Channel.open`. */
  get handle(): ChannelHandle<Out, In> {
    return { kfifo: 'Channel', ...this.duplex.rings.address };
  }

  /**
   * Whether the peer has opened the channel, also if it has gone since.
   *
   * A child that fails before it calls `open` is no peer, so no 'close' tells of it. Use
   * `child.on('exit', () => port.opened || port.close())`: to close regardless would discard its
   * unread messages.
   */
  get opened(): boolean {
    return this.duplex.rings.offer.isTaken();
  }

  /** The bytes that wait on the heap for room in the ring. */
  get bufferedAmount(): number {
    return this.duplex.backlog;
  }

  get closed(): boolean {
    return this.duplex.closed;
  }

  /**
   * Never waits: what does not fit is kept on the heap, in order. Ignored once the channel is
   * closed.
   *
   * A message over `maxMessageBytes` is `ERR_KFIFO_TOO_LARGE`. The event loop turns between the
   * pieces of a long message, but not while it is encoded, decoded or copied aside.
   */
  postMessage(value: Out, transfer?: TransferList): void {
    if (transfer !== undefined) checkTransfer(transfer);
    this.duplex.post(value);
  }

  /**
   * As `postMessage`, but it resolves only once the whole message is in the ring.
   *
   * If it times out or is aborted, it delivers nothing. On a closed channel it rejects.
   */
  send(value: Out, wait?: WaitOptions): Promise<void> {
    return this.duplex.send(value, wait);
  }

  /** Waits until the peer has taken all that was posted or sent before this call. */
  flush(wait?: WaitOptions): Promise<void> {
    return this.duplex.flush(wait);
  }

  /**
   * The next message, ahead of any listener. Undefined: the peer has closed, and all has arrived.
   *
   * It rejects if it meets a bad message, and keeps the process alive unless the channel is
   * unref'd.
   */
  receive(wait?: WaitOptions): Promise<In | undefined> {
    return this.duplex.receive(wait);
  }

  /** Yields messages until either side closes. A bad one throws, unless 'messageerror' is heard. */
  [Symbol.asyncIterator](): AsyncIterableIterator<In> {
    return this.duplex.iterate();
  }

  /**
   * Stops receiving. What was posted still arrives, if the peer has opened the channel by now, and
   * 'close' fires here once the last of it is in the ring.
   *
   * Unlike a MessagePort's, it takes no callback.
   */
  close(): void {
    this.duplex.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** Keeps the process alive until the channel is closed. The first listener to 'message' does too. */
  ref(): this {
    this.duplex.setRef(true, false);
    return this;
  }

  /**
   * Lets the process exit. If a peer is there, what was posted goes into the ring first.
   *
   * Under a flood of messages, the process runs on until they pause.
   */
  unref(): this {
    this.duplex.setRef(false, true);
    return this;
  }

  hasRef(): boolean {
    return this.duplex.isRefd;
  }

  /** @internal */
  [INSPECT](...[, options, inspect]: InspectCall): string {
    const { name, codec } = this.duplex.rings.address;
    const { bufferedAmount, closed } = this;
    return `Channel ${inspect({ name, codec, bufferedAmount, closed }, options)}`;
  }

  /** @internal */
  protected onMessagesHeard(isHeard: boolean): void {
    this.duplex.setRef(isHeard, isHeard ? false : undefined);
    if (isHeard) this.duplex.watch();
  }
}
