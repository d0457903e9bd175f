// A child process of the service. It runs the tasks that the server asks for.
import { createBirpc } from 'birpc';
import { Channel } from 'kfifo';
import { tasks } from './tasks.mjs';

// Ctrl-C reaches every process of the group, and the server decides when this one stops.
process.on('SIGINT', () => {});

// The listener keeps this process alive until the server closes the channel, or dies.
const port = Channel.open(JSON.parse(process.argv[2]));
createBirpc(tasks, {
  post: (message) => port.postMessage(message),
  on: (listener) => port.on('message', listener),
});
