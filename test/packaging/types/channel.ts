import { wrap, type Endpoint } from 'comlink';
import {
  Channel,
  RecordFifo,
  type ChannelHandle,
  type ChannelListener,
  type KfifoError,
} from 'kfifo';
import * as pure from 'kfifo/pure';
import { exactly } from './exactly';

type Ask = { n: number };
type Reply = { text: string };

exactly<Channel<unknown, unknown>>()(Channel.create());
exactly<Channel<Ask, Ask>>()(Channel.create<Ask>({ codec: 'v8' }));
exactly<Channel<string>>()(Channel.create({ codec: 'utf8' }));
exactly<Channel<Uint8Array>>()(Channel.create({ codec: 'bytes' }));
exactly<Promise<Buffer | undefined>>()(Channel.create({ codec: 'buffer' }).receive());
Channel.create({ codec: 'buffer' }).postMessage(new Uint8Array(1));

const codec = { encode: (date: Date) => Buffer.from(date.toJSON()), decode: () => new Date() };
exactly<Channel<Date>>()(Channel.open(Channel.create({ codec }).handle, { codec }));

const port = Channel.create<Ask, Reply>({ capacity: 4096, maxMessageBytes: 1 << 20 });
const handle: ChannelHandle<Ask, Reply> = port.handle;
const peer = Channel.open(handle);
exactly<Channel<Reply, Ask>>()(peer);
exactly<Channel<Reply, Ask>>()(Channel.open<Reply, Ask>(JSON.parse('{}')));
exactly<Promise<Reply | undefined>>()(port.receive({ timeout: 1 }));
exactly<Promise<void>>()(port.send({ n: 1 }));
exactly<AsyncIterableIterator<Ask>>()(peer[Symbol.asyncIterator]());
port.on('message', (value) => exactly<Reply>()(value));
port.once('messageerror', (error) => exactly<KfifoError>()(error));
port.on('close', (error) => exactly<KfifoError | undefined>()(error));
port.addEventListener('message', ({ data }) => exactly<Reply>()(data));
port.onmessage = ({ data }) => exactly<Reply>()(data);

const endpoint: Endpoint = Channel.create();
wrap<{ add(a: number, b: number): number }>(endpoint);

// @ts-expect-error it sends Out
port.postMessage({ text: '' });
// @ts-expect-error the peer sends In
peer.send({ n: 1 });
// @ts-expect-error the opener's types are the other way round
Channel.open<Ask, Reply>(handle);
// @ts-expect-error there is no such event
port.on('data', () => {});
// @ts-expect-error this codec carries only strings
Channel.create<Ask>({ codec: 'utf8' });
// @ts-expect-error it names itself
Channel.create({ name: 'mine' });
// @ts-expect-error the channel does the counting
port.bufferedAmount = 0;
// @ts-expect-error a handle names its class
Channel.open(RecordFifo.create({ capacity: 64 }).handle);
// @ts-expect-error it is made by create or open
new Channel();
// @ts-expect-error it needs the addon
pure.Channel.create();

const buffers = Channel.create({ codec: 'buffer' });
exactly<Channel<Uint8Array, Buffer>>()(Channel.open(buffers.handle));
exactly<Channel<Uint8Array, Buffer>>()(Channel.open(handle, { codec: 'buffer' }));
exactly<Channel<Uint8Array>>()(Channel.open(handle, { codec: 'bytes' }));
exactly<Channel<Uint8Array>>()(Channel.open(buffers.handle, { codec: 'bytes' }));
exactly<Channel<Buffer>>()(Channel.open(Channel.create<Buffer>({ codec: 'cbor' }).handle));
exactly<Channel>()(Channel.open(JSON.parse('{}')));
exactly<boolean>()(port.opened);
port.postMessage({ n: 1 }, new Set([new ArrayBuffer(1)]));

exactly<ChannelListener>()(Channel.listen({ name: 'geo' }, (port) => exactly<Channel>()(port)));
Channel.listen<Reply, Ask>({ name: 'geo' }, (port) => exactly<Channel<Reply, Ask>>()(port));
Channel.listen({ name: 'geo', codec: 'cbor' }, (port: Channel<Reply, Ask>) => port.close());
Channel.listen({ name: 'geo', codec: 'utf8' }, (port) => exactly<Channel<string>>()(port));
Channel.listen({ name: 'geo', codec }, (port) => exactly<Channel<Date>>()(port));
Channel.listen({ name: 'geo', codec: 'buffer' }, (port) => exactly<typeof buffers>()(port));
exactly<Promise<Channel>>()(Channel.connect('geo', { timeout: 1 }));
exactly<Promise<Channel<Ask, Reply>>>()(Channel.connect<Ask, Reply>('geo'));
exactly<Promise<Channel<Date>>>()(Channel.connect('geo', { codec }));
// @ts-expect-error a listener has a name
Channel.listen({}, () => {});
// @ts-expect-error the listener's options hold
Channel.connect('geo', { capacity: 64 });
