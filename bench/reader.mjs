// The far end of a trial, as a worker or a child process: checks each message and reports back.
/** @import { Contender, Link, Trial } from './contract.js' */
import { writeSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import { Tally } from './messages.mjs';

// The writer may be blocked in a send, where it would never hear of a worker's error or output.
process.on('uncaughtException', (error) => {
  writeSync(2, `${error.stack}\n`);
  process.kill(process.pid);
});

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
