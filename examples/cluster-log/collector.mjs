// Appends the queue's lines to a file. It may be killed at any moment: a line leaves the queue
// only once it is in the file.
import * as fs from 'node:fs';
import { CAPACITY, openLog } from './queue.mjs';

const [name, file] = process.argv.slice(2);
const queue = openLog(name);
const reader = queue.reader({ failWhenPeer: 'never' });

// The last collector may have written lines that it did not live to skip.
reader.skip(reader.peekMany().indexOf(mendTail()) + 1);

while (await reader.ready()) {
  const lines = reader.peekMany();
  fs.appendFileSync(file, lines.join(''));
  reader.skip(lines.length);
}
queue.close();

/** Cuts off a half-written line, which is still in the queue, and gives the last whole one. */
function mendTail() {
  const fd = fs.openSync(file, fs.constants.O_RDWR | fs.constants.O_CREAT);
  // No line is longer than the queue.
  const tail = Buffer.alloc(2 * CAPACITY);
  const start = Math.max(0, fs.fstatSync(fd).size - tail.length);
  fs.readSync(fd, tail, 0, tail.length, start);
  const end = tail.lastIndexOf('\n') + 1;
  fs.ftruncateSync(fd, start + end);
  fs.closeSync(fd);
  return tail.toString('utf8', tail.lastIndexOf('\n', end - 2) + 1, end);
}
