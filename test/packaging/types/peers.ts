import { Fifo, LinkedQueue, RecordFifo, SlotQueue, type KfifoError } from 'kfifo';
import * as pure from 'kfifo/pure';
import { exactly } from './exactly';

const text = RecordFifo.create({ capacity: 64, codec: 'utf8' });

for (const queue of [
  text,
  Fifo.create({ capacity: 8 }),
  SlotQueue.create({ slots: 1, slotSize: 8 }),
  LinkedQueue.create({}),
  pure.Fifo.create({ capacity: 8 }),
  pure.RecordFifo.create({ capacity: 64 }),
]) {
  for (const failWhenPeer of ['dies', 'leaves', 'never'] as const) {
    queue.writer({ failWhenPeer }).abort();
    queue.reader({ failWhenPeer }).abort();
  }
  queue.writer({}).toStream({ end: false, sync: true }).end();
  queue.reopen();
  exactly<boolean>()(queue.stats().unlinked);
}

exactly<string[]>()(text.reader({ failWhenPeer: 'never' }).peekMany());

export const codes: KfifoError['code'][] = ['ERR_KFIFO_PEER_LEFT', 'ERR_KFIFO_REPLACED'];

// @ts-expect-error there is no such policy
text.writer({ failWhenPeer: 'closes' });
// @ts-expect-error nor for a reader
text.reader({ failWhenPeer: true });
// @ts-expect-error sync is a boolean
text.writer().toStream({ sync: 1 });
// @ts-expect-error only a writer's stream has these options
text.reader().toStream({ end: false });
