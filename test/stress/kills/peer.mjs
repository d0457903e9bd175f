// A writer or a reader that streams until it is killed, as a process or as a worker thread.
import { isMainThread, parentPort } from 'node:worker_threads';
import * as kfifo from 'kfifo';
import { MAX_BYTES } from '../../support/numbered.mjs';
import { consume } from './consumer.mjs';
import { BATCH, MAX_SERIALS, Order, openLedger } from './ledger.mjs';
import { payloadsOf } from './scenarios.mjs';
import { subscribe } from './subscriber.mjs';

const part = JSON.parse(process.argv[2]);
const { scenario, handle, directory, side, index, writes } = part;
const ledger = openLedger(directory);
const payloads = payloadsOf(scenario);
const queue = kfifo[scenario.kind].open(handle);
const inPlace = side === 'reader' && scenario.reads === 'lease' && index === 1;
const end = inPlace ? queue.reader({ inPlace }) : queue[side]();
const isFifo = scenario.kind === 'Fifo';
const parent = process.ppid;
const idle = new Int32Array(new SharedArrayBuffer(4));

/** False once the stream is over. */
function wait(count, waiter = end, timeout = 100) {
  try {
    return waiter.readySync(count, { timeout });
  } catch (error) {
    if (!['ERR_KFIFO_PEER_DIED', 'ERR_KFIFO_TIMEOUT'].includes(error.code)) throw error;
    return process.ppid === parent;
  }
}

/** Each answers how many it stored. A slot queue's commit may have to wait for a cell. */
const writing = {
  put: (serial) => Number(end.put(payloads.make(index, serial))),
  putMany(serial) {
    const values = [];
    for (let i = 0; i < BATCH; i++) {
      const value = payloads.make(index, serial + i);
      values.push(scenario.numbers ? value : value.slice());
    }
    return end.putMany(values);
  },
  reserve(serial) {
    const value = payloads.make(index, serial);
    const count = isFifo ? 1 : value.length;
    const [first, second] = end.reserve(count);
    if (!first) return 0;
    first.set(scenario.numbers ? [value] : value.subarray(0, first.length));
    second?.set(value.subarray(first.length));
    return end.commit(count)?.then(() => 1) ?? 1;
  },
};

async function write() {
  const [store, sent] = [writing[writes], ledger.sent[index]];
  for (let order; (order = Atomics.load(ledger.order, 0)) !== Order.leave;) {
    if (order !== Order.run || sent[0] > MAX_SERIALS - 100 * BATCH) {
      const round = Atomics.load(ledger.round, 0);
      if (Atomics.load(ledger.order, 0) !== Order.run)
        Atomics.store(ledger.rested[index], 0, round);
      Atomics.wait(idle, 0, 0, 2);
      if (process.ppid !== parent) return;
      continue;
    }
    let stored = store(sent[0]);
    if (stored instanceof Promise) stored = await stored;
    sent[0] += stored;
    if (stored === 0 && wait(isFifo ? 1 : MAX_BYTES) === false) return;
  }
}

const message = { index: 0, serial: 0 };
let mayRepeat = scenario.reads !== 'get';

function note(value) {
  payloads.identify(value, message);
  const { index: writer, serial } = message;
  const next = ledger.next[index];
  // Only an end's first message can be one that its predecessor did not finish with.
  if (serial < next[writer] - Number(mayRepeat)) {
    throw new Error(`writer ${writer}: ${serial} came after ${next[writer] - 1}`);
  }
  mayRepeat = false;
  next[writer] = serial + 1;
  ledger.marks[writer][serial]++;
  ledger.read[index][0]++;
}

const into = new Uint8Array(MAX_BYTES);
const prefixes = Array.from({ length: MAX_BYTES + 1 }, (_, length) => into.subarray(0, length));

/** Each gives the next message, and leaves it to `consuming` where there is such a step. */
const looking = {
  get: () => (isFifo ? end.get() : prefixes[end.getInto(into) ?? MAX_BYTES + 1]),
  peek: () => end.peek(),
  acquire() {
    const views = isFifo ? end.acquire(1) : end.acquire();
    return views.length === 2 ? Buffer.concat(views) : views[0];
  },
};
const consuming = { peek: () => end.skip(), acquire: () => end.release() };

function read() {
  const [look, consume] = [looking[scenario.reads], consuming[scenario.reads]];
  for (let value; (value = look()) !== undefined || wait(1);) {
    if (value === undefined) continue;
    note(value);
    consume?.();
  }
}

async function work() {
  const reading = { lease: consume, subscribe }[scenario.reads] ?? read;
  await (side === 'writer' ? write : reading)({ ...part, queue, end, ledger, payloads, wait });
  queue.close();
  ledger.close();
  if (isMainThread) process.disconnect();
}

if (isMainThread) {
  process.on('disconnect', () => process.exit());
  process.send('attached', work);
} else {
  parentPort.postMessage('attached');
  work();
}
