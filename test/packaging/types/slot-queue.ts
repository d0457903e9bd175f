import { BlockPool, SlotQueue, type Lease } from 'kfifo';
import * as pure from 'kfifo/pure';
import { exactly } from './exactly';

exactly<Uint8Array | undefined>()(SlotQueue.create({ slots: 3, slotSize: 8 }).reader().get());
exactly<string | undefined>()(SlotQueue.open('name', { codec: 'utf8' }).reader().get());

const overflow = { dropOldestAfter: 50 };
const text: SlotQueue<string> = SlotQueue.create({
  slots: 3,
  slotSize: 8,
  codec: 'utf8',
  overflow,
});
exactly<Promise<string | undefined>>()(text.reader().receive());
exactly<number | undefined>()(text.reader().getInto(new Uint8Array(8)));
exactly<number>()(text.slotSize);

// @ts-expect-error a text queue takes no numbers
text.writer().put(1);
// @ts-expect-error a message cannot be looked at in place
text.reader().peek();
// @ts-expect-error nor can its length
text.reader().peekLength();
// @ts-expect-error it lends its memory through leases
text.reader().acquire();
exactly<Uint8Array[]>()(text.writer().reserve(1));
// @ts-expect-error slotSize is required
SlotQueue.create({ slots: 3 });
// @ts-expect-error there is no such policy
SlotQueue.create({ slots: 3, slotSize: 8, overflow: 'block' });
// @ts-expect-error it needs the addon
pure.SlotQueue.create({ slots: 3, slotSize: 8 });

const jobs = SlotQueue.create<{ id: number }>({
  slots: 3,
  slotSize: 64,
  codec: 'json',
  redeliver: true,
});
exactly<boolean>()(jobs.redeliver);
exactly<number | undefined>()(jobs.stats().leased);
exactly<Promise<Lease<{ id: number }> | undefined>>()(jobs.reader().lease({ timeout: 5 }));

const lease = jobs.reader().leaseSync();
// @ts-expect-error the stream may have ended
lease.ack();
lease?.nack({ delay: 100 });
if (lease) void Promise.reject(new Error()).catch(lease.nack.bind(lease));
if (lease) {
  exactly<{ id: number }>()(lease.value);
  exactly<number>()(lease.deliveries);
  lease satisfies Disposable;
  // @ts-expect-error the queue does the counting
  lease.deliveries = 0;
}
// @ts-expect-error a blocked thread hears no signal
jobs.reader().leaseSync({ signal: AbortSignal.abort() });

const pool = BlockPool.open(BlockPool.create({ blocks: 2, blockSize: 8 }).handle);
exactly<number | undefined>()(pool.alloc());
exactly<Uint8Array>()(pool.block(0));
exactly<number>()(pool.available);

// @ts-expect-error alloc may find no block
pool.free(pool.alloc());
// @ts-expect-error a pool has no ends
pool.writer();

exactly<Uint8Array | undefined>()(SlotQueue.open('a').reader({ inPlace: true }).leaseSync()?.value);
