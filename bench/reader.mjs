// The far end of a trial, as a worker or a child process: checks each message and reports back.
/** @import { Contender, Link, Trial } from './contract.js' */
import { parentPort, workerData } from 'node:worker_threads';
import './fail-fast.mjs';
import { Tally } from './messages.mjs';

/** @type {{ trial: Trial, address: unknown }} */
const { trial, address } = workerData ?? JSON.parse(process.argv[2]);
const port = parentPort;
/** @type {Link} */
const link = port
  ? { post: (m) => port.postMessage(m), listen: (f) => port.on('message', f) }
  : { post: (m) => process.send?.(m), listen: (f) => process.on('message', f) };
if (!port) process.on('disconnect', () => process.exit());

/** @type {Contender} */
const contender = (await import(`./contenders/${trial.contender}.mjs`)).default;
const receive = contender.attach(trial, address, link);
const tally = new Tally(trial);
link.post({ ready: true });
await receive(tally);
link.post(tally.read());
