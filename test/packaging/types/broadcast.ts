import { Broadcast, RecordFifo, type BroadcastHandle, type BroadcastReader } from 'kfifo';
import * as pure from 'kfifo/pure';
import { exactly } from './exactly';

exactly<Uint8Array | undefined>()(Broadcast.create({ capacity: 64 }).reader().get());
exactly<string | undefined>()(Broadcast.open('name', { codec: 'utf8' }).reader().get());

const topic = Broadcast.openOrCreate<{ key: string }>({
  name: 'invalidate',
  capacity: 1 << 20,
  codec: 'json',
  writers: 'many',
  overflow: { dropOldestAfter: 50 },
});
const handle: BroadcastHandle<{ key: string }> = topic.handle;
const reader = Broadcast.open(handle).reader({
  from: 'oldest',
  failWhenPeer: 'never',
  onMissed: (count) => exactly<number>()(count),
});
exactly<BroadcastReader<{ key: string }>>()(reader);
exactly<Promise<{ key: string } | undefined>>()(reader.receive());
exactly<{ key: string }[]>()(reader.peekMany());
exactly<number>()(reader.missed);
exactly<number[]>()(topic.stats().lags);

// @ts-expect-error the value has the queue's type
topic.writer().put('key');
// @ts-expect-error there is no such place to start
topic.reader({ from: 'newest' });
// @ts-expect-error the queue does the counting
reader.missed = 0;
// @ts-expect-error only slot queues lease
reader.lease();
// @ts-expect-error it always has many readers
Broadcast.create({ capacity: 64, readers: 'many' });
// @ts-expect-error it needs a capacity or memory
Broadcast.create({ codec: 'utf8' });
// @ts-expect-error a handle names its class
RecordFifo.open(handle);
// @ts-expect-error other readers have no choice of start
RecordFifo.create({ capacity: 64 }).reader({ from: 'oldest' });
// @ts-expect-error it needs the addon
pure.Broadcast.create({ capacity: 64 });
