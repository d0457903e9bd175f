// What runs on the page's own thread.
import { KfifoError, RecordFifo } from '/pure.mjs';
import { KINDS, check } from './traffic.mjs';

function inWorker(job) {
  const worker = new globalThis.Worker('/worker.mjs', { type: 'module' });
  worker.postMessage(job);
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = ({ message }) => reject(new Error(`in the worker: ${message}`));
  }).finally(() => worker.terminate());
}

async function failureOf(action) {
  try {
    return { returned: await action() };
  } catch (error) {
    return { ours: error instanceof KfifoError, code: error.code, message: error.message };
  }
}

export function workerToPage(kind, send) {
  const queue = KINDS[kind].create();
  const receive = async () => {
    let count = 0;
    for await (const value of queue.reader()) check(kind, count++, value);
    return count;
  };
  return Promise.all([inWorker({ kind, handle: queue.handle, send }), receive()]);
}

export function pageToWorker(kind, total) {
  const queue = KINDS[kind].create();
  const send = async () => {
    const writer = queue.writer();
    let count = 0;
    while (count < total) await writer.send(KINDS[kind].value(count++));
    await writer.flush();
    writer.end();
    return count;
  };
  return Promise.all([send(), inWorker({ kind, handle: queue.handle })]);
}

export async function unansweredWaits() {
  const reader = KINDS.numbers.create().reader();
  const waits = [{ timeout: 20 }, { signal: AbortSignal.timeout(20) }];
  const failures = await Promise.all(waits.map((wait) => failureOf(() => reader.receive(wait))));
  return failures.map(({ code }) => code);
}

export async function syncWaits() {
  const queue = KINDS.numbers.create();
  const [writer, reader] = [queue.writer(), queue.reader()];
  const refusals = [await failureOf(() => reader.receiveSync())];
  while (writer.put(7));
  refusals.push(await failureOf(() => writer.sendSync(8)));
  refusals.push(await failureOf(() => writer.flushSync()));
  return { refusals, length: queue.length, next: await reader.receive() };
}

export const createWith = (codec) =>
  failureOf(() => RecordFifo.create({ capacity: 64, codec }).writer().put('hello'));
