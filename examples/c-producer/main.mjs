// A C program writes structs, and Node reads them as objects.
//   cmake -B out/c && cmake --build out/c --target c_producer && node examples/c-producer/main.mjs
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Fifo, struct } from 'kfifo';

const PRODUCER =
  process.argv[2] ?? fileURLToPath(new URL('../../out/c/c_producer', import.meta.url));

const name = `c-producer-${process.pid}`;
const type = struct({ sensor: 'uint32', celsius: 'float64' });
const queue = Fifo.create({ name, capacity: 1024, type });

async function consume() {
  /** @type {{ count: number, sum: number }[]} */
  const sensors = [];
  for await (const { sensor, celsius } of queue.reader()) {
    sensors[sensor] ??= { count: 0, sum: 0 };
    sensors[sensor].count++;
    sensors[sensor].sum += celsius;
  }
  sensors.forEach(({ count, sum }, sensor) => {
    console.log(`sensor ${sensor}: ${count} readings, mean ${sum / count}`);
  });
}

try {
  await Promise.all([consume(), promisify(execFile)(PRODUCER, [name])]);
} finally {
  queue.close();
  Fifo.unlink(name);
}
