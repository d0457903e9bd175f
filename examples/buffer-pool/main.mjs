// A worker fills preallocated buffers and passes only their indices; this thread sends them on.
//   node examples/buffer-pool/main.mjs
import { promisify } from 'node:util';
import { Worker } from 'node:worker_threads';
import { BlockPool, Fifo } from 'kfifo';

const IN_FLIGHT = 4;

// One block more than the fifo holds, so the worker finds a free one whenever it asks.
const pool = BlockPool.create({ blocks: IN_FLIGHT + 1, blockSize: 32 });
const filled = Fifo.create({ capacity: IN_FLIGHT, type: 'uint32' });
const reader = filled.reader();
new Worker(new URL('camera.mjs', import.meta.url), {
  workerData: { pool: pool.handle, filled: filled.handle },
});

/** @type {(bytes: Uint8Array) => Promise<unknown>} */
const send = promisify(process.stdout.write.bind(process.stdout));

while (await reader.ready()) {
  // The index stays in the fifo until its buffer has gone out, so a failed send loses nothing.
  const index = /** @type {number} */ (reader.peek());
  await send(pool.block(index));
  // Free before skip: room in the fifo is the worker's sign that a block is free.
  pool.free(index);
  reader.skip();
}

console.error(`${pool.available} of ${IN_FLIGHT + 1} buffers are back in the pool`);
filled.close();
pool.close();
