// One process's run: legs of traffic, each with a new worker, queue object and ends.
// It prints what it holds afterwards, and needs --expose-gc.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import * as kfifo from 'kfifo';
import { offsets, poke } from '../../support/counters.mjs';
import { scaled } from '../../support/deadlines.mjs';
import { cargoes } from './cargoes.mjs';

const { cargo, directory, start, legs, units, seed } = JSON.parse(process.argv[2]);
const { kind, options, check } = cargoes[cargo];
const CAPACITY = 1 << 20;

async function collect() {
  for (let round = 0; round < 2; round++) {
    globalThis.gc();
    await sleep(1);
  }
}

/** Touches every page of short-lived queues, so that one that is never freed shows. */
function churn() {
  const filling = new Uint8Array(CAPACITY);
  for (const name of [undefined, 'brief', undefined, 'brief']) {
    const queue = kfifo.Fifo.create({ capacity: CAPACITY, ...(name && { name, directory }) });
    assert.equal(queue.writer().putMany(filling), CAPACITY);
    assert.equal(queue.reader().acquire()[0].length, CAPACITY);
    queue.close();
    if (name) kfifo.Fifo.unlink(name, { directory });
  }
}

async function sail(handle, leg, closes) {
  const queue = kfifo[kind].open(handle);
  const [reader, read] = [queue.reader(), check(leg)];
  const workerData = { handle, cargo, leg, closes };
  const worker = new Worker(new URL('writer.mjs', import.meta.url), { workerData });
  const reports = Promise.all([once(worker, 'message'), once(worker, 'exit')]);
  let received = 0;
  for (let count; (count = read(reader)) || (await reader.ready(1, { timeout: scaled(20_000) }));) {
    received += count;
  }
  const [[sent]] = await reports;
  assert.equal(received + queue.stats().dropped, sent.messages);
  assert.ok(received > 0);
  // This reopens the stream, and leaves the counters where they are.
  queue.reset();
  queue.close();
  return sent.units;
}

const queue = kfifo[kind].create({ ...options, capacity: CAPACITY, name: 'soak', directory });
// Under drop-oldest `out` has 64 bits, and neither side keeps a copy of the other's counter.
for (const counter of ['in', 'out', ...(options.overflow ? [] : ['inSeen', 'outSeen'])]) {
  poke(queue.handle, offsets[counter], start);
}
let position = start;
for (let leg = 0; leg < legs; leg++) {
  position += await sail(queue.handle, { from: position, units, seed }, leg % 2 === 0);
  churn();
  await collect();
}
const file = readFileSync(join(directory, 'soak.kfifo'));
for (const counter of ['in', 'out']) {
  assert.equal(file.readUInt32LE(offsets[counter]), position % 2 ** 32, counter);
}
queue.close();
await collect();
const descriptors = readdirSync('/proc/self/fd').length;
console.log(JSON.stringify({ position, resident: process.memoryUsage.rss(), descriptors }));
