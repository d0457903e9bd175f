// Child processes that the server calls like async functions. One that dies is replaced.
/** @import { BirpcReturn } from 'birpc' */
/** @import { tasks } from './tasks.mjs' */
import { fork } from 'node:child_process';
import { createBirpc } from 'birpc';
import { Channel } from 'kfifo';

/** @typedef {{ call: BirpcReturn<typeof tasks>, pid?: number, stop: () => void }} Worker */
/** @typedef {ReturnType<typeof startWorkers>} Workers */

/** @param {() => void} onExit */
function startWorker(onExit) {
  // Unlike 'json', 'cbor' carries Buffers and the errors that a task throws.
  const port = Channel.create({ codec: 'cbor' });
  const child = fork(new URL('worker.mjs', import.meta.url), [JSON.stringify(port.handle)]);
  /** @type {Worker['call']} */
  const call = createBirpc(
    {},
    { post: (m) => port.postMessage(m), on: (f) => port.on('message', f) },
  );
  port.on('close', (cause) => call.$close(new Error('the worker has gone', { cause })));
  // A child that fails before it has opened the channel is no peer yet, so no 'close' tells of it.
  // Otherwise 'close' comes by itself, after the answers that are still unread.
  child.on('exit', () => {
    if (!port.opened) port.close();
    onExit();
  });
  return { call, pid: child.pid, stop: () => port.close() };
}

/**
 * @param {number} count
 * @param {(onExit: () => void) => Worker} [startOne]
 */
export function startWorkers(count, startOne = startWorker) {
  /** @type {Worker[]} */
  const workers = [];
  let [turn, isStopping] = [0, false];
  /** @param {number} index */
  const start = (index) => (workers[index] = startOne(() => isStopping || start(index)));
  for (let index = 0; index < count; index++) start(index);
  return {
    next: () => workers[turn++ % count],
    pids: () => workers.map(({ pid }) => pid),
    stop() {
      isStopping = true;
      for (const worker of workers) worker.stop();
    },
  };
}
