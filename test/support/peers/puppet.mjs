// A peer that makes the calls it is told to: see test/support/puppets.mjs. The package's timers
// fire only at a `tick`, so a wait that ends without one has been woken.
import { openSync, readdirSync, readlinkSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import timers from 'node:timers';
import { Worker, isMainThread, parentPort, workerData } from 'node:worker_threads';

const { root, inWorker } = isMainThread ? JSON.parse(process.argv[2]) : workerData;
const port = parentPort ?? process;
const post = (answer) => (isMainThread ? process.send(answer) : parentPort.postMessage(answer));

const heldTimers = new Map();

function holdTimers() {
  const { setTimeout, clearTimeout } = timers;
  timers.setTimeout = (callback) => {
    const timer = setTimeout(callback, 2 ** 31 - 1);
    heldTimers.set(timer, callback);
    return timer;
  };
  timers.clearTimeout = (timer) => {
    heldTimers.delete(timer);
    clearTimeout(timer);
  };
}

/** A wait spins first, and after a slow turn of the event loop it takes two more to go to sleep. */
async function fallAsleep() {
  for (let turn = 0; turn < 8; turn++) await new Promise(setImmediate);
}

/** It needs no descriptor. */
const countThreads = () => statSync('/proc/self/task').nlink - 2;

function targetOf(fd) {
  try {
    return readlinkSync(`/proc/self/fd/${fd}`);
  } catch {
    // The descriptor of the listing itself.
    return '';
  }
}

const objects = [];
let api, worker, threadsAtStart;

const keep = (object) => objects.push(object) - 1;
const invoke = (target, method, args) => (objects[target] ?? api[target])[method](...args);

/** What cannot be sent as it is. A lease is acknowledged. */
const plain = (result) => (result?.ack ? (result.ack(), result.value) : result);

const commands = {
  start() {
    holdTimers();
    api = createRequire(import.meta.url)(root);
    threadsAtStart = countThreads();
  },
  make: (target, method, args) => keep(invoke(target, method, args)),
  get: (target, property) => objects[target][property],
  call: async (target, method, args) => plain(await invoke(target, method, args)),
  async begin(target, method, args) {
    let isPending = true;
    const wait = invoke(target, method, args).finally(() => (isPending = false));
    wait.catch(() => {});
    await fallAsleep();
    if (!isPending) throw new Error(`${method} did not have to wait, and gave ${await wait}`);
    return keep(wait);
  },
  outcome: async (wait) => plain(await objects[wait]),
  /** Reserves a frame and writes the text into it. */
  fill(writer, text) {
    const bytes = Buffer.from(text);
    objects[writer].reserve(bytes.length)[0].set(bytes);
  },
  async tick() {
    await fallAsleep();
    for (const [timer, callback] of [...heldTimers]) {
      if (!heldTimers.has(timer)) continue;
      timers.clearTimeout(timer);
      callback();
    }
    await fallAsleep();
  },
  addedThreads: () => countThreads() - threadsAtStart,
  openBells: () =>
    readdirSync('/proc/self/fd')
      .map(targetOf)
      .filter((path) => path.includes('.kfifo-bell-')),
  useUpDescriptors() {
    try {
      for (;;) openSync('/dev/null');
    } catch (error) {
      if (error.code !== 'EMFILE') throw error;
    }
  },
  become(id) {
    process.setgid(id);
    process.setuid(id);
  },
  /** The main thread answers from then on. */
  async terminateWorker() {
    await worker.terminate();
    worker = undefined;
  },
};

if (inWorker) {
  threadsAtStart = countThreads();
  worker = new Worker(new URL(import.meta.url), { workerData: { root } }).on('message', post);
}

port.on('message', async (order) => {
  const { id, command, args } = order;
  if (worker && command !== 'terminateWorker') return worker.postMessage(order);
  try {
    post({ id, value: await commands[command](...args) });
  } catch ({ code, stack }) {
    post({ id, failure: { code, stack } });
  }
});
