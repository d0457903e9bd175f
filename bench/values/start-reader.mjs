/** @import { Link } from '../contract.js' */
/** @import { Trial } from './contract.js' */
import { fork } from 'node:child_process';
import { Worker } from 'node:worker_threads';

const READER = new URL('reader.mjs', import.meta.url);

/**
 * A child's channel keeps Node's default, JSON, which is the faster for small objects.
 * @param {Trial} trial
 * @param {unknown} [address]
 * @returns {Link}
 */
export function startReader(trial, address) {
  const workerData = { trial, address };
  const far =
    trial.between === 'threads'
      ? new Worker(READER, { workerData })
      : fork(READER, [JSON.stringify(workerData)]).on('exit', () => process.exit(1));
  return {
    post: far instanceof Worker ? far.postMessage.bind(far) : far.send.bind(far),
    listen: (listener) => far.on('message', listener),
  };
}
