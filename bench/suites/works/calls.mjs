// The far side adds two numbers. Here, a reader loop of its own resolves each caller's promise.
/** @import { Work } from '../../harness/contract.js' */
import { deadline, LAST, RateMeter } from '../../harness/meter.mjs';

const STRIDE = 8;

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

    const meter = new RateMeter();
    meter.mark(0);
    const end = deadline(trial);
    let [asked, answered, over] = [0, 0, false];
    async function caller() {
      while (!over) {
        const id = asked++;
        const sum = await add(id, id, id % 1000);
        if (sum !== id + (id % 1000)) throw new Error(`call ${id} was answered with ${sum}`);
        if (answered++ % STRIDE !== 0) continue;
        meter.mark(answered);
        over = performance.now() >= end;
      }
    }
    await Promise.all(Array.from({ length: trial.inFlight }, caller));
    await Promise.all([add(LAST, 0, 0), reading]);
    return { figure: meter.perSecond(trial) / 1000 };
  },

  async far({ writers: [{ send }], readers: [read] }) {
    await read(({ id, a, b }) => {
      send({ id, sum: a + b });
      return id !== LAST;
    });
  },
};
