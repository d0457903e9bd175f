// One Unix socket for frames and their answers. The system reads each frame straight into one reused
// buffer. Node offers that only to the side that connects, so the near side listens.
/** @import { Socket } from 'node:net' */
/** @import { Contender, Trial } from '../harness/contract.js' */
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import unixSocket from './unix-socket.mjs';

/** @type {Promise<Socket> | undefined} this process's end */
let connection;
/** @type {(bytes: Uint8Array) => void} */
let arrive;

/** @type {(trial: Trial, path: string) => Promise<Socket>} */
async function dial(trial, path) {
  const frame = Buffer.alloc(trial.size);
  let filled = 0;
  /** @param {number} count */
  function callback(count) {
    filled = (filled + count) % frame.length;
    if (filled === 0) arrive(frame);
    return true;
  }
  const onread = { buffer: () => frame.subarray(filled), callback };
  const socket = connect({ path, onread }).pause();
  await once(socket, 'connect');
  return socket;
}

/** @type {Contender<string>} */
export default {
  prepare: unixSocket.prepare,

  async create(trial, _name, _index, towards) {
    const path = join(trial.scratch, `frames-${process.pid}.sock`);
    if (towards === 'near') return path;
    const server = createServer({ pauseOnConnect: true });
    connection = once(server, 'connection').then(([socket]) =>
      socket.on('data', (/** @type {Buffer} */ answer) => arrive(answer)),
    );
    await once(server.listen(path), 'listening');
    return path;
  },

  async writer(trial, path) {
    const socket = await (connection ??= dial(trial, path));
    return { send: (bytes) => void socket.write(bytes) };
  },

  async reader(trial, path) {
    const socket = await (connection ??= dial(trial, path));
    return (visit) =>
      new Promise((resolve) => {
        arrive = (bytes) => visit(bytes) || resolve(undefined);
        socket.resume();
      });
  },
};
