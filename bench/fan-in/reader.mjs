// One many-writer trial, in a process of its own: starts the writers, reads and prints the figure.
/** @import { FanIn, Link, Trial } from '../contract.js' */
import { Worker } from 'node:worker_threads';
import { nextReport } from '../reports.mjs';
import work from '../works/stream.mjs';
import { FanInTally } from './tally.mjs';

const WRITER = new URL('writer.mjs', import.meta.url);

/** @type {Trial} */
const trial = JSON.parse(process.argv[2]);
/** @type {FanIn} */
const contender = (await import(`../contenders/${trial.contender}.mjs`)).fanIn;
const { address, receive } = contender.create(trial);
const stopping = new Int32Array(new SharedArrayBuffer(4));

/** @type {Link[]} */
const links = Array.from({ length: trial.writers ?? 1 }, (_, index) => {
  const worker = new Worker(WRITER, { workerData: { trial, address, index, stopping } });
  return { post: (m) => worker.postMessage(m), listen: (f) => worker.on('message', f) };
});
await Promise.all(links.map(nextReport));

const reports = /** @type {Promise<{ sent: number }>[]} */ (links.map(nextReport));
const tally = new FanInTally(trial, () => Atomics.store(stopping, 0, 1));
for (const link of links) link.post({ go: true });
await receive(links, tally);

const sent = (await Promise.all(reports)).reduce((sum, report) => sum + report.sent, 0);
const reading = tally.read();
if (reading.total !== sent) throw new Error(`sent ${sent} messages, ${reading.total} arrived`);
process.stdout.write(JSON.stringify(work.figure(reading)), () => process.exit());
