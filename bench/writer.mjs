// One trial, in a process of its own: starts the reader, writes to it and prints the figure.
/** @import { Contender, Link, Reading, Trial, Work } from './contract.js' */
import { fork } from 'node:child_process';
import { writeSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { nextReport } from './reports.mjs';

const READER = new URL('reader.mjs', import.meta.url);

/**
 * @param {Trial} trial
 * @param {unknown} address
 * @returns {Link}
 */
function startReader(trial, address) {
  if (trial.between === 'threads') {
    const worker = new Worker(READER, { workerData: { trial, address } });
    return { post: (m) => worker.postMessage(m), listen: (f) => worker.on('message', f) };
  }
  // JSON is the faster serialization for a number, and cannot carry bytes.
  const serialization = trial.payload === 'int32' ? 'json' : 'advanced';
  const child = fork(READER, [JSON.stringify({ trial, address })], { serialization });
  child.on('exit', () => process.exit(1));
  return {
    post: (m) => child.send(/** @type {import('node:child_process').Serializable} */ (m)),
    listen: (f) => child.on('message', f),
  };
}

/** @type {Trial} */
const trial = JSON.parse(process.argv[2]);
/** @type {Contender} */
const contender = (await import(`./contenders/${trial.contender}.mjs`)).default;
/** @type {Work} */
const work = (await import(`./works/${trial.work}.mjs`)).default;

const skipped = contender.prepare?.();
if (skipped !== undefined) {
  writeSync(1, JSON.stringify({ skipped }));
  process.exit();
}

const { address, connect } = contender.create(trial);
const link = startReader(trial, address);
await nextReport(link);
const report = nextReport(link);
const sent = await work.drive(trial, await connect(link));
const reading = /** @type {Reading} */ (await report);
if (reading.total !== sent) throw new Error(`sent ${sent} messages, ${reading.total} arrived`);
process.stdout.write(JSON.stringify(work.figure(reading)), () => process.exit());
