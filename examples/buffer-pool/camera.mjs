import { workerData } from 'node:worker_threads';
import { BlockPool, Fifo } from 'kfifo';

const pool = BlockPool.open(workerData.pool);
const writer = Fifo.open(workerData.filled, { type: 'uint32' }).writer();

for (let frame = 0; frame < 100; frame++) {
  const index = pool.alloc();
  if (index === undefined)
    throw new Error('no buffer is free; give the pool more than the fifo holds');
  const { buffer, byteOffset, length } = pool.block(index);
  Buffer.from(buffer, byteOffset, length).write(`${`frame ${frame} `.padEnd(length - 1, '.')}\n`);
  writer.sendSync(index);
}

writer.end();
writer.close();
pool.close();
