// The far end of a trial of batches, lines or objects, as a worker or a child process.
/** @import { Link } from '../contract.js' */
/** @import { Contender, Trial } from './contract.js' */
import { parentPort, workerData } from 'node:worker_threads';
import '../fail-fast.mjs';
import { Tally } from '../messages.mjs';

/** @type {{ trial: Trial, address: unknown }} */
const { trial, address } = workerData ?? JSON.parse(process.argv[2]);
const near = parentPort ?? process.on('disconnect', () => process.exit());
/** @type {Link} */
const link = {
  post: (message) => ('postMessage' in near ? near.postMessage(message) : near.send?.(message)),
  listen: (listener) => near.on('message', listener),
};
// A listener keeps this end alive until the writer has the report.
link.listen(() => {});

/** @type {Contender} */
const { attach } = await import(`./contenders/${trial.contender}.mjs`);
const receive = await attach(trial, address, link);
const tally = new Tally(trial);
link.post({ ready: true });
await receive(tally);
link.post(tally.read());
