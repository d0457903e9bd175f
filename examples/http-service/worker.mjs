// A child process of the service. It does the work that would block the server.
import { createHash, pbkdf2Sync } from 'node:crypto';
import { createBirpc } from 'birpc';
import { Channel } from 'kfifo';

export const tasks = {
  /** @param {Uint8Array} bytes */
  digest: (bytes) => createHash('sha256').update(bytes).digest('hex'),

  /** @type {(password: Uint8Array, rounds: number) => string} */
  stretch: (password, rounds) => pbkdf2Sync(password, 'salt', rounds, 16, 'sha256').toString('hex'),
};

// Ctrl-C reaches every process of the group, and the server decides when this one stops.
process.on('SIGINT', () => {});

// The listener keeps this process alive until the server closes the channel, or dies.
const port = Channel.open(JSON.parse(process.argv[2]));
createBirpc(tasks, {
  post: (message) => port.postMessage(message),
  on: (listener) => port.on('message', listener),
});
