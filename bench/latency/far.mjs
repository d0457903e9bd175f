// The far side of a latency trial, as a worker or a child process.
/** @import { Link } from '../contract.js' */
import { parentPort, workerData } from 'node:worker_threads';
import '../fail-fast.mjs';
import { load } from './load.mjs';

const { trial, address } = workerData ?? JSON.parse(process.argv[2]);
const near = parentPort ?? process;
/** @type {Link} */
const link = {
  post: parentPort ? parentPort.postMessage.bind(parentPort) : (m) => process.send?.(m),
  listen: (listener) => near.on('message', listener),
};
// Only the near side ends a trial: it takes an earlier exit for a failure.
link.listen(() => {});
process.on('disconnect', () => process.exit());

const { channel, work } = await load(trial);
const port = channel.attach(trial, address, link);
link.post({ ready: true });
link.post(await work.far(port));
