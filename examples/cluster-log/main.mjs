// Three cluster workers log with pino to one collector, which writes a file. This program runs them
// under load, kills the collector ten times and one worker, makes another exit with a fatal error,
// and checks that the file has every line once. The service is worker.mjs and collector.mjs.
//   node examples/cluster-log/main.mjs
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import cluster from 'node:cluster';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { RecordFifo } from 'kfifo';
import { openLog } from './queue.mjs';

/** @typedef {import('node:child_process').ChildProcess} Child */
/** @typedef {{ held: number, rss: number }} Memory */

const MIB = 1 << 20;
const KILLS = 10;
const STALL_MS = 30_000;

/** @param {string} script */
const beside = (script) => new URL(script, import.meta.url);
const execArgv = ['--expose-gc', '--import', beside('probe.mjs').href];

const name = `cluster-log-${process.pid}`;
const directory = mkdtempSync(join(tmpdir(), 'cluster-log-'));
const file = join(directory, 'service.log');
const queue = openLog(name);

/** @param {Child} child */
async function exitOf(child) {
  if (child.exitCode === null && child.signalCode === null) await once(child, 'exit');
  return child.exitCode ?? child.signalCode;
}

/** @param {() => boolean} condition */
async function until(condition) {
  for (const deadline = Date.now() + STALL_MS; !condition(); await sleep(2))
    assert.ok(Date.now() < deadline, `the service has stalled before ${condition}`);
}

/** @param {string} path */
const sizeOf = (path) => statSync(path, { throwIfNoEntry: false })?.size ?? 0;

/** @param {number} bytes */
function logGrowsBy(bytes) {
  const goal = sizeOf(file) + bytes;
  return until(() => sizeOf(file) >= goal);
}

/** @param {Child} worker */
const progressOf = (worker) => join(directory, `${worker.pid}.done`);

/** @type {(child: Child) => Promise<Memory>} */
async function memoryOf(child) {
  child.send('measure');
  return (await once(child, 'message', { signal: AbortSignal.timeout(STALL_MS) }))[0];
}

/** @type {(who: string, before: Memory, after: Memory) => void} */
function checkFlat(who, before, after) {
  const [held, rss] = [after.held - before.held, after.rss - before.rss];
  console.log(`${who}: heap and buffers grew by ${held >> 10} KiB, resident by ${rss >> 10} KiB`);
  // Resident memory also follows the sizing of V8's young generation.
  assert.ok(held < MIB && rss < 48 * MIB, `the memory of ${who} is not flat`);
}

/** @type {(lines: any[], worker: Child, fate: string) => void} */
function checkLines(lines, worker, fate) {
  const own = lines.filter(({ pid }) => pid === worker.pid);
  own.forEach(({ seq }, index) => assert.equal(seq, index, 'a line is missing or repeated'));
  const returned = Number(readFileSync(progressOf(worker), 'utf8'));
  const logged = own.filter((line) => 'job' in line).length;
  // A kill can fall between a logging call and the note of it.
  assert.ok(logged === returned || (worker.killed && logged === returned + 1), 'lines are missing');
  if (worker.exitCode === 1) assert.equal(own.at(-1).msg, 'out of luck');
  console.log(`the worker that ${fate}: ${returned} calls returned, ${logged} lines in the file`);
}

const startCollector = () => fork(beside('collector.mjs'), [name, file], { execArgv });
let collector = startCollector();

/** @param {number} round */
async function killCollector(round) {
  if (round % 3 === 0) collector.kill('SIGKILL');
  else collector.send(round % 3 === 1 ? 'die in mid-write' : 'die before skip');
  assert.notEqual(await exitOf(collector), 0);
}

cluster.setupPrimary({
  exec: fileURLToPath(beside('worker.mjs')),
  args: [name, directory],
  execArgv,
});
const members = [cluster.fork(), cluster.fork(), cluster.fork()];
const workers = members.map((member) => member.process);
const [survivor, killed, failing] = workers;

process.on('exit', () => {
  for (const child of [collector, ...workers]) child.kill('SIGKILL');
  queue.close();
  RecordFifo.unlink(name);
  rmSync(directory, { recursive: true, maxRetries: 3 });
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

await until(() => workers.every((worker) => sizeOf(progressOf(worker)) > 0));
await logGrowsBy(MIB);
const workerBefore = await memoryOf(survivor);

for (let round = 0; round < KILLS; round++) {
  if (round === 4) killed.kill('SIGKILL');
  await killCollector(round);
  if (round === 7) failing.send('throw');
  collector = startCollector();
  await logGrowsBy(MIB / 4);
}
console.log(`the collector was killed ${KILLS} times`);
await until(() => failing.exitCode === 1);

const collectorBefore = await memoryOf(collector);
await logGrowsBy(4 * MIB);
checkFlat('the last collector', collectorBefore, await memoryOf(collector));
checkFlat('the surviving worker', workerBefore, await memoryOf(survivor));

members[0].disconnect();
assert.equal(await exitOf(survivor), 0);
queue.writer().end();
assert.equal(await exitOf(collector), 0);

const lines = readFileSync(file, 'utf8')
  .split(/(?<=\n)/)
  .map((line) => JSON.parse(line));
checkLines(lines, survivor, 'survived');
checkLines(lines, killed, 'was killed');
checkLines(lines, failing, 'exited with a fatal error');
console.log(`${lines.length} lines: none missing, torn or repeated`);
