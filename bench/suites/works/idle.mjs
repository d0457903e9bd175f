// What a process spends on readers that wait. Afterwards, each of them must get its value.
/** @import { Work } from '../../harness/contract.js' */
import { existsSync, readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { startCpuMeter } from '../../harness/meter.mjs';

const READERS = 1000;
const SETTLE_MS = 300;
const THREADS = '/proc/self/task';

const countThreads = () => (existsSync(THREADS) ? readdirSync(THREADS).length : undefined);
// Counted before any queue is made, since a Channel waits from its creation.
const before = countThreads();

/** @type {Work<void>} */
export default {
  channels: { near: READERS, far: 1 },

  async near({ trial, writers: [{ send }], readers }) {
    const readings = readers.map((read, index) =>
      read((value) => {
        if (value !== index) throw new Error(`reader ${index} got ${value}`);
        return false;
      }),
    );
    await sleep(SETTLE_MS);
    const meter = startCpuMeter();
    await sleep(1000 * trial.seconds);
    const figure = meter();
    const after = countThreads();
    const farSides = trial.between === 'threads' ? 1 : 0;
    /** @type {Record<string, number>} */
    const extras = before && after ? { 'added threads': after - before - farSides } : {};
    await Promise.all([send(0), ...readings]);
    return { figure, ...extras };
  },

  async far({ writers, readers: [read] }) {
    await read(() => false);
    await Promise.all(writers.map(({ send }, index) => send(index)));
  },
};
