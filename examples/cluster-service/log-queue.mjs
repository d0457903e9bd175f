// log-queue.mjs
import { RecordFifo } from 'kfifo';
import { directory } from './service.mjs';

export const logs = RecordFifo.openOrCreate({
  name: 'app-log',
  directory,
  capacity: 1 << 22, // bytes
  codec: 'utf8',
  writers: 'many',
  overflow: { dropOldestAfter: 250 },
});
