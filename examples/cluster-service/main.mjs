// Three cluster workers serve HTTP, tell each other of changes, and log to one collector. This
// program puts them under load and through a bad day, and then checks the log. The service is
// worker.mjs; the files that it imports, and the collector, are the guide's recipes.
//   node examples/cluster-service/main.mjs
/** @import { ChildProcess } from 'node:child_process' */
import assert from 'node:assert/strict';
import { execFileSync, fork } from 'node:child_process';
import cluster from 'node:cluster';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { get } from 'node:http';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Broadcast, RecordFifo } from 'kfifo';
import { audit } from './audit.mjs';

const STALL_MS = 30_000;
const PACKAGE = dirname(createRequire(import.meta.url).resolve('kfifo/package.json'));

const directory = mkdtempSync(join(tmpdir(), 'cluster-service-'));
const file = join(directory, 'app.log');
process.env.QUEUE_DIRECTORY = directory;

/** @type {ChildProcess[]} */
const children = [];
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL');
  rmSync(directory, { recursive: true, maxRetries: 3 });
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

/** @param {() => boolean} condition */
async function until(condition) {
  for (const deadline = Date.now() + STALL_MS; !condition(); await sleep(5))
    assert.ok(Date.now() < deadline, `the service has stalled before ${condition}`);
}

/** @param {ChildProcess} child */
async function stop(child) {
  child.kill('SIGTERM');
  await until(() => child.exitCode !== null || child.signalCode !== null);
  assert.equal(child.exitCode, 0);
}

function startCollector() {
  const env = { ...process.env, SERVICE_NAME: 'collector' };
  const child = fork(new URL('collector.mjs', import.meta.url), { cwd: directory, env });
  children.push(child);
  return child;
}

let port = 0; // a free one, which cluster gives to every worker that asks for 0
cluster.setupPrimary({ exec: fileURLToPath(new URL('worker.mjs', import.meta.url)) });

/** @param {number} index */
async function startWorker(index) {
  const worker = cluster.fork({ SERVICE_NAME: `web-${index}` });
  children.push(worker.process);
  [{ port }] = await once(worker, 'listening', { signal: AbortSignal.timeout(STALL_MS) });
  return worker.process;
}

/** @type {string[]} */
const asked = [];

/** @param {string} path */
async function ask(path) {
  asked.push(path);
  // A connection each: a server that closes drops its idle ones, which a client may be reusing.
  const [response] = await once(get({ host: '127.0.0.1', port, path, agent: false }), 'response');
  assert.equal(response.resume().statusCode, 200);
}

/** Lets every worker serve and hear some more. */
async function serveAWhile() {
  const goal = asked.length + 15;
  await until(() => asked.length >= goal);
}

async function restartOneByOne() {
  for (const [index, old] of workers.entries()) {
    workers[index] = await startWorker(index);
    await stop(old);
    await serveAWhile();
  }
}

let collector = startCollector();
const workers = await Promise.all([0, 1, 2].map(startWorker));
const logs = RecordFifo.open('app-log', { directory });
const topic = Broadcast.open('app-changes', { directory });
const rawWriter = Broadcast.open(topic.handle, { codec: 'bytes' }).writer({ label: 'main' });
const witness = topic.reader({ label: 'main', failWhenPeer: 'never' });

let isLoaded = true;
const clients = [0, 1, 2].map(async () => {
  for (; isLoaded; await sleep(25)) await ask(`/item-${asked.length}`);
});

await serveAWhile();
await restartOneByOne();
await ask('/long-line');
await rawWriter.send(Uint8Array.of(0xff));
await until(() => topic.ends().every(({ lag = 0, pid }) => lag === 0 || pid === process.pid));
await until(() => logs.isEmpty);
await stop(collector);
await restartOneByOne();
collector = startCollector();
await serveAWhile();
isLoaded = false;
await Promise.all(clients);

/** @type {string[]} */
const changes = [];
for await (const change of witness.values({ onError: () => {} })) {
  if (changes.push(/** @type {{ key: string }} */ (change).key) === asked.length) break;
}
witness.close();

// A worker that was stopped in the middle of a line would hold up the log as well.
const lastHeard = `"key":"${changes.at(-1)}","msg":"heard"`;
await until(() => readFileSync(file, 'utf8').split(lastHeard).length > workers.length);
await until(() => !logs.ends().some(({ holdsLock }) => holdsLock));

// Fill the ring behind a worker that has stopped, and ask who is to blame.
const stuck = workers[1];
stuck.kill('SIGSTOP');
console.log(`web-1 is stopped, as process ${stuck.pid}`);
const filler = topic.writer({ label: 'main' });
for (let n = 0; n < 1000 && filler.put({ padding: 'x'.repeat(4000) }); n++);
await until(() => topic.ends().filter(({ lag }) => lag).length === 1);
const stat = [join(PACKAGE, 'dist/cli/main.js'), 'stat', 'app-changes', '--directory', directory];
console.log(execFileSync(process.execPath, stat, { encoding: 'utf8' }));
stuck.kill('SIGCONT');

await Promise.all(workers.map(stop));
await until(() => logs.isEmpty);
await stop(collector);
audit(file, asked, changes);
