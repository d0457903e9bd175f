// Two Python processes sum 1,000 tensors of 5 MB in place, and are killed ten times meanwhile.
// They need numpy and cbor2. $PYTHON chooses the interpreter.
//   cmake -B out/shared -DBUILD_SHARED_LIBS=ON && cmake --build out/shared --target kfifo
//   KFIFO_LIBRARY=out/shared/libkfifo.so node examples/python-frames/main.mjs
/** @import { ChildProcess } from 'node:child_process' */
import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { answers, FLOATS, frames, name, sendTensor, SLOTS, slotSize, writer } from './tensors.mjs';

const [TENSORS, WORKERS, KILLS] = [1000, 2, 10];
const script = fileURLToPath(new URL('worker.py', import.meta.url));

/** @type {Map<number | undefined, ChildProcess>} */
const workers = new Map();
let [kills, deaths, wrong] = [0, 0, 0];
const answered = new Set();
process.on('exit', () => workers.forEach((worker) => worker.kill('SIGKILL')));
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

function startWorker() {
  const worker = spawn(process.env.PYTHON ?? 'python3', ['-B', script, name], { stdio: 'inherit' });
  workers.set(worker.pid, worker);
  worker.on('exit', (code, signal) => {
    workers.delete(worker.pid);
    if (signal === 'SIGKILL') (deaths++, startWorker());
    else if (code !== 0) throw new Error(`a worker failed with ${code ?? signal}`);
    else if (workers.size === 0) answers.writer().end();
  });
}

/** A worker that is killed between its answer and its ack has that frame answered twice. */
async function checkAnswers() {
  for await (const answer of answers.reader({ failWhenPeer: 'never' })) {
    const { id, sum, pid } = /** @type {Record<'id' | 'sum' | 'pid', number>} */ (answer);
    if (sum !== id * FLOATS + 0.5) wrong++;
    answered.add(id);
    // The one that has just answered is at work, and not still starting.
    const worker = workers.get(pid);
    const due = kills < KILLS && answered.size > ((kills + 1) * TENSORS) / (KILLS + 2);
    if (due && worker && !worker.killed) (kills++, worker.kill('SIGKILL'));
  }
}

/** Reserves all that it can at once, with a writer for each slot. */
async function countFreeSlots() {
  const writers = Array.from({ length: SLOTS }, () => frames.writer({ failWhenPeer: 'never' }));
  let free = 0;
  for (const each of writers) {
    await each.ready(slotSize, { timeout: 2000 }).catch(() => {}); // a lost slot never comes
    free += each.reserve(slotSize).length;
  }
  for (const each of writers) each.close();
  return free;
}

for (let i = 0; i < WORKERS; i++) startWorker();
const checked = checkAnswers();
for (let id = 0; id < TENSORS; id++)
  await sendTensor(id, (tensor) => void (tensor.fill(id)[FLOATS - 1 - id] += 0.5));
await writer.flush();
const free = await countFreeSlots();
writer.end();
await checked;

console.log(
  `${answered.size} of ${TENSORS} tensors were answered, and ${wrong} answers were wrong`,
);
console.log(`${deaths} workers were killed, and ${free} of ${SLOTS} slots are free`);
frames.close();
answers.close();
