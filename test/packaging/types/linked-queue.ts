import { LinkedQueue } from 'kfifo';
import { exactly } from './exactly';

exactly<Uint8Array | undefined>()(LinkedQueue.create().reader().get());

const text: LinkedQueue<string> = LinkedQueue.create({
  codec: 'utf8',
  writers: 'many',
  label: 'jobs',
  maxBytes: 1024,
  backlog: { threshold: 10, onWarning: ({ waiting }) => exactly<number>()(waiting) },
});
exactly<string | undefined>()(text.reader().peek());
exactly<number | undefined>()(text.reader().peekLength());
exactly<string | undefined>()(LinkedQueue.open(text.handle, { codec: 'utf8' }).reader().get());
LinkedQueue.create({ backlog: false });

// @ts-expect-error a text queue takes no numbers
text.writer().put(1);
// @ts-expect-error only rings lend their memory
text.reader().acquire();
// @ts-expect-error to writers as well
text.writer().reserve(1);
// @ts-expect-error it cannot have a name
LinkedQueue.create({ name: 'jobs' });
// @ts-expect-error so none to open
LinkedQueue.open('jobs');
// @ts-expect-error or to unlink
LinkedQueue.unlink('jobs');
// @ts-expect-error it never drops
LinkedQueue.create({ overflow: 'drop-oldest' });
// @ts-expect-error a side is 'one' or 'many'
LinkedQueue.create({ readers: 2 });
