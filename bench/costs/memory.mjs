// Prints the KiB of resident memory that a queue with both ends open takes beyond its capacity.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { RecordFifo } from 'kfifo';

const CAPACITY = 4096;
/** These pay for what is set up once, such as compiled code. */
const UNCOUNTED = 50;
const COUNTED = 300;

/** @type {{ named: boolean, scratch: string }} */
const { named, scratch } = JSON.parse(process.argv[2]);
setFlagsFromString('--expose-gc');
/** @type {() => void} */
const collect = runInNewContext('gc');
const message = new Uint8Array(CAPACITY / 4);

/** @param {number} index */
function open(index) {
  const name = `memory-${process.pid}-${index}`;
  const place = named ? { name, directory: scratch } : {};
  const queue = RecordFifo.create({ capacity: CAPACITY, ...place });
  if (named) RecordFifo.unlink(name, { directory: scratch });
  const [writer, reader] = [queue.writer(), queue.reader()];
  // A lap of the ring makes all of its capacity resident, so that it can be subtracted.
  for (let bytes = 0; bytes < CAPACITY; bytes += message.length) {
    writer.put(message);
    if (reader.getInto(message) !== message.length)
      throw new Error(`queue ${index} lost a message`);
  }
  return { queue, writer, reader };
}

/** @type {ReturnType<typeof open>[]} */
const opened = [];

/** @param {number} count */
function residentAfterOpening(count) {
  for (let i = 0; i < count; i++) opened.push(open(opened.length));
  collect();
  return process.memoryUsage.rss();
}

const before = residentAfterOpening(UNCOUNTED);
const after = residentAfterOpening(COUNTED);
for (const { queue } of opened) queue.close();
console.log(((after - before) / COUNTED - CAPACITY) / 1024);
