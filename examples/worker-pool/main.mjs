// Counts primes on a pool of workers. Whichever is free takes the next job; nobody hands them out.
//   node examples/worker-pool/main.mjs
import { Worker } from 'node:worker_threads';
import { SlotQueue } from 'kfifo';

const WORKERS = 3;
const JOBS = 100;
const SPAN = 1000;

const jobs = SlotQueue.create({ slots: 8, slotSize: 64, codec: 'cbor' });
const results = SlotQueue.create({ slots: 8, slotSize: 64, codec: 'cbor' });
for (let i = 0; i < WORKERS; i++) {
  const workerData = { jobs: jobs.handle, results: results.handle };
  new Worker(new URL('worker.mjs', import.meta.url), { workerData });
}

async function submit() {
  const writer = jobs.writer();
  for (let i = 0; i < JOBS; i++) await writer.send({ from: i * SPAN, to: (i + 1) * SPAN });
  // The workers leave once they have taken the last job.
  writer.end();
}

async function collect() {
  const reader = results.reader();
  let primes = 0;
  for (let i = 0; i < JOBS; i++) primes += Number(await reader.receive());
  return primes;
}

const [primes] = await Promise.all([collect(), submit()]);
console.log(`${primes} primes below ${JOBS * SPAN}`);
jobs.close();
results.close();
