// Peers in surroundings where a fault would take the whole process down.
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { inTime } from '../deadlines.mjs';
import { collectGarbage } from './garbage.mjs';

async function startWorker(job) {
  const worker = new Worker(new URL('main.mjs', import.meta.url), { workerData: job });
  const exited = once(worker, 'exit');
  const [{ value, failure }] = await once(worker, 'message');
  if (failure) throw new Error(failure);
  return { worker, value, exited };
}

function codeOf(call) {
  try {
    call();
    return 'ok';
  } catch (error) {
    return error.code;
  }
}

export const hostRoles = {
  async writeForever({ queue, value, report }) {
    const writer = queue.writer();
    writer.put(value(0));
    report('busy');
    for (let i = 1; ; i++) writer.put(value(i));
  },

  async sleepForever({ queue, report }) {
    const reader = queue.reader();
    report('busy');
    reader.receiveSync();
  },

  /** Terminates a worker in each placement, and then uses the side that it held. */
  async terminateWorkers({ Queue, engine, kind, value, options, placements, workerRole }) {
    const terminate = async (placement) => {
      const queue = Queue.create({ ...options, ...placement });
      const job = { engine, kind, role: workerRole, handle: queue.handle };
      const { worker } = await startWorker(job);
      await sleep(15);
      const exitCode = await worker.terminate();
      // Deno's terminate() resolves before the worker has gone.
      while (process.versions.deno && queue.stats().readers > 0) await sleep(1);
      const { writers, readers } = queue.stats();
      const [writer, reader, left] = [queue.writer(), queue.reader(), []];
      reader.drain((message) => left.push(message));
      writer.put(value(0));
      const next = await reader.receive(inTime);
      queue.close();
      return { exitCode, ends: writers + readers, left, next };
    };
    return Promise.all(placements.map(terminate));
  },

  async echoOnce({ Queue, options, message }) {
    const queue = Queue.create(options);
    const received = queue.reader().receive();
    await sleep(2);
    queue.writer().put(message);
    return received;
  },

  async loadInWorkers({ jobs }) {
    const echoes = [];
    for (const job of jobs) {
      const { value, exited } = await startWorker(job);
      echoes.push([value, ...(await exited)]);
    }
    const loaded = Object.keys(createRequire(import.meta.url).cache);
    return { echoes, addons: loaded.filter((file) => file.endsWith('.node')) };
  },

  /** Fills the views of closed objects with 7, and reads them back. */
  async touchAfterClose({ api, placements }) {
    const lend = ([ring, blocks]) => {
      const queue = api.Fifo.create({ capacity: 1 << 16, ...ring });
      const pool = api.BlockPool.create({ blocks: 2, blockSize: 1 << 16, ...blocks });
      const writer = queue.writer();
      writer.putMany([1, 2, 3]);
      const views = [...writer.reserve(60_000), ...queue.reader().acquire()];
      views.push(pool.block(pool.alloc()));
      queue.close();
      pool.close();
      return views;
    };
    const views = placements.flatMap(lend);
    const touch = () => views.map((view) => view.fill(7).every((byte) => byte === 7));
    const atOnce = touch();
    collectGarbage();
    await sleep(5);
    return [atOnce, touch()];
  },

  async createTooLarge({ api, directory }) {
    const place = { name: 'large', directory };
    const large = [
      () => api.Fifo.create({ ...place, capacity: 16 << 20 }),
      () => api.RecordFifo.openOrCreate({ ...place, capacity: 16 << 20 }),
      () => api.SlotQueue.create({ ...place, slots: 4096, slotSize: 4096 }),
      () => api.BlockPool.create({ ...place, blocks: 4096, blockSize: 4096 }),
    ];
    const [codes, files] = [large.map(codeOf), readdirSync(directory)];
    const fitting = api.Fifo.create({ ...place, capacity: 1 << 19 });
    const second = codeOf(() => api.Fifo.create({ directory, name: 'other', capacity: 1 << 19 }));
    return { codes, files, second, stored: fitting.writer().putMany(new Uint8Array(1 << 19)) };
  },

  /** Carries four values through each queue, then tries the calls that lend views. */
  async copyAndLend({ api, queues, pool }) {
    const results = [];
    for (const { handle, values } of queues) {
      const queue = api[handle.kfifo].open(handle);
      const [writer, reader] = [queue.writer(), queue.reader()];
      const awaited = reader.receive(inTime);
      writer.put(values[0]);
      const copied = [await awaited];
      writer.putMany(values.slice(1));
      const leasing = () =>
        api.SlotQueue.open(handle, { codec: 'bytes' }).reader({ inPlace: true });
      const borrow = queue.redeliver ? leasing : () => reader.acquire();
      const lent = [() => writer.reserve(1), borrow].map(codeOf);
      copied.push(reader.get(), reader.receiveSync(inTime));
      reader.drain((value) => copied.push(value));
      results.push({ copied, lent });
    }
    const blocks = api.BlockPool.open(pool);
    const index = blocks.alloc();
    return {
      results,
      pool: [() => blocks.block(index), () => blocks.free(index)].map(codeOf),
      unnamed: api.Fifo.create({ capacity: 8 }).writer().reserve(8)[0].length,
    };
  },
};
