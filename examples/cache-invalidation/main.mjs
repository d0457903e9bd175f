// Keeps the caches of cluster workers fresh, while workers are killed and replaced.
//   node examples/cache-invalidation/main.mjs
import cluster from 'node:cluster';
import { once } from 'node:events';
import { mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Broadcast } from 'kfifo';

const [WORKERS, REPLACEMENTS, PRODUCTS] = [3, 3, 50];
const name = `cache-invalidation-${process.pid}`;
const database = mkdtempSync(join(tmpdir(), `${name}-`));

// A worker that hangs for a second is lapped, and then empties its cache.
const overflow = { dropOldestAfter: 1000 };
const topic = Broadcast.create({ name, capacity: 4096, codec: 'utf8', overflow });
const writer = topic.writer();
process.on('exit', () => {
  Broadcast.unlink(name);
  rmSync(database, { recursive: true });
});

let changes = 0;
async function changePrice() {
  const product = `product-${changes++ % PRODUCTS}`;
  writeFileSync(join(database, 'draft'), String(changes));
  renameSync(join(database, 'draft'), join(database, product));
  await writer.send(product);
}

async function startWorker() {
  const worker = cluster.fork({ TOPIC: name, DATABASE: database, PRODUCTS });
  await once(worker, 'message');
  return worker;
}

while (changes < PRODUCTS) await changePrice();
cluster.setupPrimary({ exec: fileURLToPath(new URL('worker.mjs', import.meta.url)) });
const workers = await Promise.all(Array.from({ length: WORKERS }, startWorker));

let replaced = 0;
async function keepChanging() {
  for (; replaced < REPLACEMENTS; await sleep(1)) for (let i = 0; i < 5; i++) await changePrice();
}
async function replaceWorkers() {
  for (; replaced < REPLACEMENTS; replaced++) {
    workers[replaced % WORKERS].process.kill('SIGKILL');
    workers[replaced % WORKERS] = await startWorker();
    await sleep(50);
  }
}
await Promise.all([keepChanging(), replaceWorkers()]);

// Time for the caches to fill again. An entry that should have gone would still be there.
await sleep(100);
const reports = Promise.all(workers.map(async (worker) => (await once(worker, 'message'))[0]));
writer.end();
console.log(`${changes} prices changed while ${replaced} workers were replaced`);
for (const { cached, stale } of await reports) console.log(`${cached} cached, ${stale} stale`);
topic.close();
