// Sends values to named queues, given on stdin as [handle, values] pairs. It prints nothing itself.
import { json } from 'node:stream/consumers';
import * as kfifo from 'kfifo';

for (const [handle, values] of await json(process.stdin)) {
  const queue = kfifo[handle.kfifo].open(handle);
  const writer = queue.writer();
  for (const value of values) await writer.send(value);
  queue.close();
}
