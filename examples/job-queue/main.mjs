// Three processes share out jobs. Two are killed, and one job kills whoever takes it.
//   node examples/job-queue/main.mjs
/** @import { ChildProcess } from 'node:child_process' */
import { fork } from 'node:child_process';
import { RecordFifo, SlotQueue } from 'kfifo';

/** @typedef {Record<'id' | 'setAsideAfter' | 'pid' | 'started' | 'finished', number>} Result */

const [CONSUMERS, JOBS, POISON] = [3, 120, 17];
const name = `job-queue-${process.pid}`;

const jobs = SlotQueue.create({ name, slots: 16, slotSize: 64, codec: 'cbor', redeliver: true });
const results = RecordFifo.create({
  name: `${name}-results`,
  capacity: 65536,
  codec: 'cbor',
  writers: 'many',
});
process.on('exit', () => {
  SlotQueue.unlink(name);
  RecordFifo.unlink(`${name}-results`);
});

/** @type {Set<ChildProcess>} */
const consumers = new Set();
let deaths = 0;

function startConsumer() {
  const handles = [jobs.handle, results.handle].map((handle) => JSON.stringify(handle));
  const consumer = fork(new URL('consumer.mjs', import.meta.url), handles);
  consumers.add(consumer);
  consumer.on('exit', (code) => {
    consumers.delete(consumer);
    if (code !== 0) (deaths++, startConsumer());
    else if (consumers.size === 0) report();
  });
}

function report() {
  const all = /** @type {Result[]} */ (results.reader().peekMany());
  const done = all.filter(({ setAsideAfter }) => setAsideAfter === undefined);
  const overlap = done.some((a) =>
    done.some((b) => a.pid !== b.pid && a.started < b.finished && b.started < a.finished),
  );
  console.log(`${new Set(done.map(({ id }) => id)).size} of ${JOBS} jobs were done`);
  console.log(`the consumers worked ${overlap ? 'side by side' : 'in turn'}, and ${deaths} died`);
  for (const { id, setAsideAfter } of all)
    if (setAsideAfter) console.log(`job ${id} was set aside after ${setAsideAfter} deliveries`);
  jobs.close();
  results.close();
}

for (let i = 0; i < CONSUMERS; i++) startConsumer();
const writer = jobs.writer({ failWhenPeer: 'never' });
for (let id = 0; id < JOBS; id++) {
  await writer.send({ id, poison: id === POISON });
  // The poison job is out of the way by then, and the queue fills again before each kill.
  if (id === 40) await writer.flush();
  if (id === 70 || id === 100) [...consumers].find(({ killed }) => !killed)?.kill('SIGKILL');
}
// The consumers leave when the last job has been acknowledged.
writer.end();
