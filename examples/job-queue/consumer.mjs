// Takes one job at a time, and acknowledges it once its result is stored.
import { setTimeout as sleep } from 'node:timers/promises';
import { RecordFifo, SlotQueue } from 'kfifo';

const MOST_DELIVERIES = 3;

/** @type {SlotQueue<{ id: number, poison: boolean }>} */
const jobs = SlotQueue.open(JSON.parse(process.argv[2]));
const results = RecordFifo.open(JSON.parse(process.argv[3]));
const [reader, writer] = [jobs.reader(), results.writer()];

for (let job; (job = await reader.lease());) {
  const { id, poison } = job.value;
  if (job.deliveries > MOST_DELIVERIES) {
    await writer.send({ id, setAsideAfter: job.deliveries - 1 });
  } else {
    const started = Date.now();
    // As a crash in a native library would.
    if (poison) process.kill(process.pid, 'SIGKILL');
    await sleep(10);
    await writer.send({ id, pid: process.pid, started, finished: Date.now() });
  }
  // A death just before this line means that the job is done twice, so make jobs repeatable.
  job.ack();
}

jobs.close();
results.close();
