// One of a trial's writer threads: one message a call, until the reader has seen enough.
/** @import { FanIn, Link, Trial } from '../contract.js' */
import { parentPort, workerData } from 'node:worker_threads';
import '../fail-fast.mjs';
import { batchLength, stamper, STOP } from '../messages.mjs';
import { nextReport } from '../reports.mjs';
import { WRITER_AT } from './tally.mjs';

/** @type {{ trial: Trial, address: unknown, index: number, stopping: Int32Array }} */
const { trial, address, index, stopping } = workerData;
/** @type {Link} */
const link = {
  post: (m) => parentPort?.postMessage(m),
  listen: (f) => parentPort?.on('message', f),
};

/** @type {FanIn} */
const contender = (await import(`../contenders/${trial.contender}.mjs`)).fanIn;
const { send, pace } = contender.connect(trial, address, link);
const stamp = stamper(trial);
// The stamper reuses its bytes and leaves this one alone.
/** @type {Uint8Array} */ (stamp(0))[WRITER_AT] = index;
const batch = batchLength(trial);

/** @param {number} first */
function sendBatch(first) {
  for (let i = 0; i < batch; i++) send(stamp(first + i));
}

link.post({ ready: true });
await nextReport(link);
let sent = 0;
while (Atomics.load(stopping, 0) === 0) {
  sendBatch(sent);
  sent += batch;
  if (pace) await pace(sent);
}
send(stamp(STOP));
link.post({ sent });
