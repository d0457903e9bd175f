// A worker of the HTTP example, with child.send in place of its Channel. The child runs this file too.
/** @import { Worker } from '../../examples/http-service/workers.mjs' */
import { fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { createBirpc } from 'birpc';
import { tasks } from '../../examples/http-service/tasks.mjs';

const SELF = fileURLToPath(import.meta.url);

/** @type {(peer: any, functions: object) => Worker['call']} */
const connect = (peer, functions) =>
  createBirpc(functions, { post: (m) => peer.send(m), on: (f) => peer.on('message', f) });

/** @type {(onExit: () => void) => Worker} */
export function startIpcWorker(onExit) {
  // The tasks take Buffers, which JSON does not carry.
  const child = fork(SELF, { serialization: 'advanced' }).on('exit', onExit);
  return { call: connect(child, {}), pid: child.pid, stop: () => child.kill() };
}

if (process.argv[1] === SELF) connect(process, tasks);
