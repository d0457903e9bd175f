import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { afterTest } from './cleanup.mjs';

const BEAT_MS = 5;

/**
 * Gives a clock, in milliseconds, that stands still while this process is stopped, throttled or
 * without a core. It counts another thread's short sleeps, so it also runs while this one blocks.
 */
export async function startRunningTime() {
  const beats = new Int32Array(new SharedArrayBuffer(4));
  const source = `const { parentPort, workerData: beats } = require('node:worker_threads');
    parentPort.postMessage('started');
    for (;;) Atomics.wait(beats, 0, Atomics.add(beats, 0, 1) + 1, ${BEAT_MS});`;
  const worker = new Worker(source, { eval: true, workerData: beats });
  afterTest(() => worker.terminate());
  await once(worker, 'message');
  return () => Atomics.load(beats, 0) * BEAT_MS;
}
