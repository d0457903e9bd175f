// The far side of a trial, as a worker or a child process.
import { once } from 'node:events';
import { readFileSync, writeSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import { Link } from './link.mjs';
import { loadParts } from './side.mjs';

// The near side may be blocked on a queue, where it would never hear of a worker's error.
process.on('uncaughtException', (error) => {
  writeSync(2, `${error.stack}\n`);
  process.kill(process.pid, 'SIGKILL');
});
process.on('disconnect', () => process.exit());

const { trial, index, toNear, toFar } =
  workerData ?? JSON.parse(readFileSync(process.argv[2], 'utf8'));
const link = new Link(parentPort ?? process);
const { work, attach } = await loadParts(trial);
const side = await attach(toNear, toFar, [link]);
link.tell('ready');
await once(link, 'go');
link.tell('report', await work.far?.(side, index));
