// One latency trial, in a process of its own: starts the far side and prints the result as JSON.
/** @import { Link } from '../contract.js' */
/** @import { Trial } from './contract.js' */
import { fork } from 'node:child_process';
import { Worker } from 'node:worker_threads';
import { nextReport } from '../reports.mjs';
import { load } from './load.mjs';

const FAR = new URL('far.mjs', import.meta.url);

/**
 * @param {{ trial: Trial, address: unknown }} setup
 * @returns {Link}
 */
function startFar(setup) {
  const far =
    setup.trial.between === 'threads'
      ? new Worker(FAR, { workerData: setup })
      : fork(FAR, [JSON.stringify(setup)]);
  far.on('exit', () => process.exit(1));
  const post = far instanceof Worker ? far.postMessage : far.send;
  return {
    post: /** @type {Link['post']} */ (post.bind(far)),
    listen: (listener) => far.on('message', listener),
  };
}

/** @type {Trial} */
const trial = JSON.parse(process.argv[2]);
const { channel, work } = await load(trial);
const { address, connect } = channel.create(trial);
const link = startFar({ trial, address });
await nextReport(link);
const report = /** @type {Promise<object>} */ (nextReport(link));
const result = await work.near(connect(link), report, trial);
process.stdout.write(JSON.stringify(result), () => process.exit());
