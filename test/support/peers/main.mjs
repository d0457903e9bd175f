// The entry point of every peer, thread or process: see test/support/peers.mjs.
import { isMainThread, parentPort, workerData } from 'node:worker_threads';
import { kinds } from '../kinds.mjs';
import { styles } from '../styles.mjs';
import { roles } from './roles.mjs';

const job = isMainThread ? JSON.parse(process.argv[2]) : workerData;
const post = (report) => (isMainThread ? process.send(report) : parentPort.postMessage(report));
if (job.role.endsWith('WithoutTimers')) await import('./dead-timers.mjs');
const api = await import(job.engine);
const Queue = api[job.kind];
// The suite starts hundreds of peers, so each loads no more than it needs.
const play =
  roles[job.role] ??
  (await import('./crowd-roles.mjs')).crowdRoles[job.role] ??
  (await import('./memory-roles.mjs')).memoryRoles[job.role] ??
  (await import('./death-roles.mjs')).deathRoles[job.role] ??
  (await import('./departure-roles.mjs')).departureRoles[job.role] ??
  (await import('./wake-roles.mjs')).wakeRoles[job.role] ??
  (await import('./host-roles.mjs')).hostRoles[job.role] ??
  (await import('./delivery-roles.mjs')).deliveryRoles[job.role];

// No top-level await here: whether a pending wait keeps the peer alive is under test.
play({
  ...job,
  api,
  Queue,
  queue: job.handle && Queue.open(job.handle),
  value: kinds[job.kind]?.value,
  verbs: styles[job.style ?? 'async'],
  report: (value) => post({ value }),
}).then(
  (value) => post({ value }),
  (error) => post({ failure: error.stack }),
);
