/** The program of `startParty`. */
import { writeSync } from 'node:fs';
import { isMainThread, parentPort, workerData } from 'node:worker_threads';
import { Channel } from 'kfifo';
import { customCodecs, noise } from './samples.mjs';

const { script, given } = isMainThread ? JSON.parse(process.argv[2]) : workerData;

function report(value = null) {
  if (isMainThread) writeSync(1, `${JSON.stringify(value)}\n`);
  else parentPort.postMessage(JSON.stringify(value));
}

const open = () => Channel.open(given.handle, { codec: customCodecs[given.codec] });
const freeze = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);

// Not awaited here: a script may leave the process to exit while it still waits.
void eval(`(${script})`)({ ...given, Channel, open, report, freeze, noise });
