import { Broadcast, Channel, LinkedQueue, RecordFifo, SlotQueue } from 'kfifo';
import * as pure from 'kfifo/pure';
import { exactly } from './exactly';

interface Upload {
  at: Date;
  body: Uint8Array;
}
type Next = Upload | undefined;

const ring = { capacity: 64, codec: 'cbor' } as const;
const uploads = RecordFifo.create<Upload>(ring);

exactly<unknown>()(RecordFifo.create(ring).reader().get());
exactly<Next>()(uploads.reader().get());
exactly<Next>()(RecordFifo.open(uploads.handle).reader().get());
exactly<Next>()(RecordFifo.open(uploads.handle, { codec: 'cbor' }).reader().get());
exactly<Next>()(pure.RecordFifo.create<Upload>(ring).reader().get());
exactly<Next>()(Broadcast.create<Upload>(ring).reader().get());
exactly<Next>()(LinkedQueue.create<Upload>({ codec: 'cbor' }).reader().get());
exactly<Next>()(SlotQueue.create<Upload>({ slots: 1, slotSize: 64, codec: 'cbor' }).reader().get());
exactly<Promise<Next>>()(Channel.create<string, Upload>(ring).receive());

// @ts-expect-error a number is no Date
uploads.writer().put({ at: 0, body: new Uint8Array(0) });
