// Peers that die, are stopped, or outlive another.
import { closeSync, readFileSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isMainThread } from 'node:worker_threads';
import { fileOf } from '../cleanup.mjs';
import { kinds } from '../kinds.mjs';
import { dawdle } from '../styles.mjs';
import { collectGarbage } from './garbage.mjs';
import { waitAtGate } from './gate.mjs';

const open = (api, handle) => api[handle.kfifo].open(handle);
const die = () => (isMainThread ? process.kill(process.pid, 'SIGKILL') : process.exit(1));

function stay(report, news) {
  report(news);
  return new Promise(() => setInterval(() => {}, 1000));
}

const exits = {
  exit: () => process.exit(3),
  throw() {
    // Keeps the expected stack trace out of the suite's output.
    closeSync(2);
    throw new Error('uncaught');
  },
  SIGTERM: () => process.kill(process.pid, 'SIGTERM'),
  SIGKILL: die,
};

export const deathRoles = {
  /** Puts two values into each of `writes`, and the time of its death into `clock`. */
  async dieOnCue({ writes, reads, clock, ...job }) {
    const writers = writes.map((handle) => open(job.api, handle).writer());
    for (const handle of reads) open(job.api, handle).reader();
    const lastWords = open(job.api, clock).writer();
    waitAtGate(job, 1);
    writes.forEach(({ kfifo }, i) => writers[i].putMany([0, 1].map(kinds[kfifo].value)));
    dawdle(20);
    lastWords.put(process.hrtime.bigint());
    die();
  },

  /** Puts `first`, if given, and stays. */
  async holdEnd({ queue, side, first, readsFile, report }) {
    const end = queue[side]();
    if (first !== undefined) end.put(first);
    if (readsFile) {
      readFileSync(fileOf(queue.handle));
      queue.constructor.open(queue.handle).close();
    }
    return stay(report, process.pid);
  },

  /** Writes half of `text` into a reservation on each queue, and the rest once the gate opens. */
  async writeInHalves({ handles, text, ...job }) {
    const [bytes, half] = [Buffer.from(text), text.length / 2];
    const writers = handles.map((handle) => open(job.api, handle).writer());
    const views = writers.map((writer) => writer.reserve(bytes.length)[0]);
    for (const view of views) view.set(bytes.subarray(0, half));
    waitAtGate(job);
    for (const view of views) view.set(bytes.subarray(half), half);
    for (const writer of writers) writer.commit(bytes.length);
    return stay(job.report, 'committed');
  },

  /** Finishes with each queue's first message, and only looks at the second. */
  async lookAndStay({ api, looks, report }) {
    for (const { handle, verb } of looks) {
      const reader = open(api, handle).reader();
      reader[verb]();
      reader[verb === 'peek' ? 'skip' : 'release'](1);
      reader[verb]();
    }
    return stay(report, 'looking');
  },

  async holdBlocks({ queue: pool, report }) {
    const indices = [pool.alloc(), pool.alloc()];
    for (const index of indices) pool.block(index).fill(index + 100);
    return stay(report, indices);
  },

  /** Once its reader has died, keeps offering large messages and giving up on them. */
  async outliveReader({ queue, report }) {
    const [writer, message] = [queue.writer(), new Uint8Array(queue.capacity / 2)];
    const held = () => {
      collectGarbage();
      const { heapUsed, arrayBuffers } = process.memoryUsage();
      return heapUsed + arrayBuffers;
    };
    writer.put(message);
    const before = held();
    const sent = writer.send(message).catch((error) => error.code);
    report('waiting');
    const codes = new Set([await sent]);
    for (let round = 0; round < 500; round++) {
      const patience = new AbortController();
      const again = writer.send(message, { signal: patience.signal }).catch((error) => error.code);
      patience.abort();
      codes.add(await again);
    }
    return { codes: [...codes], grown: held() - before };
  },

  async createAndLeave({ Queue, options, value, how, report }) {
    const queue = Queue.create(options);
    queue.writer().putMany([0, 1, 2].map(value));
    await queue.reader().receive();
    // Node's module loader has an exit listener of its own until the entry point has run.
    await nextTurn();
    report(process.eventNames().filter((name) => /^SIG|exit|uncaught/i.test(String(name))));
    setTimeout(exits[how], 10);
    return stay(report, 'leaving');
  },
};
