// collector.mjs
import * as fs from 'node:fs';
import { RecordFifo } from 'kfifo';
import { logs } from './log-queue.mjs';
import { label, stopping, unlessStopped } from './service.mjs';
import { inTurn } from './standby.mjs';

const FILE = 'app.log';

/** Cuts off a half-written line, which is still in the queue, and gives the last whole one. */
function mendTail() {
  const fd = fs.openSync(FILE, 'a+');
  const start = Math.max(0, fs.fstatSync(fd).size - 2 * logs.capacity);
  const tail = Buffer.alloc(2 * logs.capacity);
  fs.readSync(fd, tail, { position: start });
  fs.closeSync(fd);
  const end = tail.lastIndexOf('\n') + 1;
  fs.truncateSync(FILE, start + end);
  return tail.subarray(tail.lastIndexOf('\n', end - 2) + 1, end);
}

const queue = RecordFifo.open(logs.handle, { codec: 'buffer' }); // so no line can fail to decode
const reader = await inTurn(() => queue.reader({ label, failWhenPeer: 'never' }));
if (reader) {
  // The last collector may have written lines that it did not live to skip.
  const last = mendTail();
  reader.skip(reader.peekMany().findIndex((line) => last.equals(line)) + 1);
  while (await reader.ready(1, { signal: stopping }).catch(unlessStopped)) {
    const lines = reader.peekMany(); // they stay in the queue
    fs.appendFileSync(FILE, Buffer.concat(lines));
    reader.skip(lines.length); // now they leave it
  }
}
queue.close();
