// The far side adds two numbers. Here, a reader loop of its own resolves each caller's promise.
/** @import { Work } from '../../harness/contract.js' */
import { LAST } from '../../harness/meter.mjs';
import { timeCalls } from './calling.mjs';

/** @type {Work<void>} */
export default {
  channels: { near: 1, far: 1 },

  async near({ trial, writers: [{ send }], readers: [read] }) {
    /** @type {Map<number, (sum: number) => void>} */
    const pending = new Map();
    const reading = read(({ id, sum }) => {
      const resolve = pending.get(id);
      if (resolve === undefined) throw new Error(`an answer came for ${id}, which nobody awaits`);
      pending.delete(id);
      resolve(sum);
      return id !== LAST;
    });
    /** @type {(id: number, a: number, b: number) => Promise<number>} */
    const add = (id, a, b) =>
      new Promise((resolve) => {
        pending.set(id, resolve);
        send({ id, a, b });
      });

    const outcome = await timeCalls(trial, (a, b) => add(a, a, b));
    await Promise.all([add(LAST, 0, 0), reading]);
    return outcome;
  },

  async far({ writers: [{ send }], readers: [read] }) {
    await read(({ id, a, b }) => {
      send({ id, sum: a + b });
      return id !== LAST;
    });
  },
};
