// An option that is passed on may be undefined, also under exactOptionalPropertyTypes.
import type * as kfifo from 'kfifo';
import { Broadcast, Channel, Fifo, LinkedQueue, RecordFifo, SlotQueue } from 'kfifo';
import { exactly } from './exactly';

type Strict<T> = {
  [K in keyof T]-?: {} extends Pick<T, K>
    ? Record<K, undefined> extends Pick<T, K>
      ? never
      : K
    : never;
}[keyof T];
type StrictIn<T extends unknown[]> = { [I in keyof T]: Strict<T[I]> }[number];

declare const refusingUndefined: StrictIn<
  [
    kfifo.FifoOptions,
    kfifo.RecordFifoOptions,
    kfifo.BroadcastOptions,
    kfifo.SlotQueueOptions,
    kfifo.LinkedQueueOptions,
    kfifo.BlockPoolOptions,
    kfifo.BacklogOptions,
    kfifo.BroadcastReaderOptions,
    kfifo.SlotReaderOptions,
    kfifo.WaitOptions,
    kfifo.LoopOptions,
    kfifo.WritableOptions,
    kfifo.ListenOptions,
    kfifo.ConnectOptions,
    kfifo.ChannelListenerOptions,
    kfifo.Codec<unknown>,
  ]
>;
refusingUndefined satisfies never;

declare const given: { name?: string; directory?: string; signal?: AbortSignal };
const { name, directory, signal } = given;
const queue = RecordFifo.create({ name, directory, capacity: 64, codec: 'utf8' });
exactly<Promise<string | undefined>>()(queue.reader().receive({ signal }));
exactly<AsyncIterableIterator<string>>()(queue.reader().values({ until: signal }));
exactly<AsyncIterableIterator<string[]>>()(
  queue.reader().batches(9, { onError: ({ code }) => code }),
);
RecordFifo.open('a', { directory, codec: undefined });
Broadcast.open('a', { directory, codec: undefined });
SlotQueue.open('a', { directory, codec: undefined });
LinkedQueue.open(LinkedQueue.create().handle, { codec: undefined });
Fifo.open('a', { directory, type: undefined });
RecordFifo.unlink('a', { directory });
Channel.create({ directory });
