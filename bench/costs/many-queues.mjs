// One message into each queue in turn, then one out of each. Prints nanoseconds for a put and a get.
import { RecordFifo } from 'kfifo';
import { rate } from './rate.mjs';

const TOTAL_BYTES = 1 << 20;
const MESSAGES_IN_ROUND = 10_000;
const WORDS = 16;

/**
 * Capacities are powers of two, so equal shares cannot add up to the same total for every count.
 * Halving the largest share until there are enough does, and leaves only two sizes.
 * @param {number} count
 */
function shares(count) {
  const capacities = [TOTAL_BYTES];
  while (capacities.length < count) {
    const half = capacities[0] / 2;
    capacities.shift();
    capacities.push(half, half);
  }
  return capacities;
}

/** @type {{ queues: number }} */
const trial = JSON.parse(process.argv[2]);
const queues = shares(trial.queues).map((capacity) => RecordFifo.create({ capacity }));
const writers = queues.map((queue) => queue.writer());
const readers = queues.map((queue) => queue.reader());
const [sent, received] = [new Int32Array(WORDS), new Int32Array(WORDS)];
const [message, into] = [new Uint8Array(sent.buffer), new Uint8Array(received.buffer)];

const perSecond = rate(() => {
  let first = 0;
  for (; first < MESSAGES_IN_ROUND; first += queues.length) {
    for (let i = 0; i < writers.length; i++) {
      sent[0] = sent[WORDS - 1] = first + i;
      writers[i].put(message);
    }
    for (let i = 0; i < readers.length; i++) {
      const n = first + i;
      const length = readers[i].getInto(into);
      if (length !== message.length || received[0] !== n || received[WORDS - 1] !== n) {
        throw new Error(`message ${received[0]} of ${length} bytes arrived in place of ${n}`);
      }
    }
  }
  return first;
});
for (const queue of queues) queue.close();
console.log(1e9 / perSecond);
