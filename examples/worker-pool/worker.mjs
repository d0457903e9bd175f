import { workerData } from 'node:worker_threads';
import { SlotQueue } from 'kfifo';

/** @param {number} n */
function isPrime(n) {
  for (let divisor = 2; divisor * divisor <= n; divisor++) if (n % divisor === 0) return false;
  return n >= 2;
}

const jobs = SlotQueue.open(workerData.jobs).reader();
const results = SlotQueue.open(workerData.results).writer();

// A worker has nothing else to do, so it may block.
for (let job; (job = jobs.receiveSync()) !== undefined;) {
  const { from, to } = /** @type {{ from: number, to: number }} */ (job);
  let primes = 0;
  for (let n = from; n < to; n++) if (isPrime(n)) primes++;
  results.sendSync(primes);
}

// Not end(), which would end the results for the other workers too.
results.close();
jobs.close();
