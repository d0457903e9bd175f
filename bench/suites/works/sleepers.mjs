// The median µs that a send takes when it finds every reader asleep. They all belong to one far side.
/** @import { Work } from '../../harness/contract.js' */
import { setTimeout as sleep } from 'node:timers/promises';
import { deadline, LAST, percentile, Tally, WARM_UP_MS } from '../../harness/meter.mjs';

/** Once all have read a value, this is for them to stop spinning. */
const QUIET_MS = 2;

/** @type {Work<number[]>} */
export default {
  channels: { near: 0, far: 1 },

  async near({ trial, writers: [{ send, drained }], values }, reports) {
    const { make } = values();
    const [warm, end] = [performance.now() + WARM_UP_MS, deadline(trial)];
    const times = [];
    let sent = 0;
    while (performance.now() < end || times.length === 0) {
      const isWarm = performance.now() > warm;
      if (isWarm) await sleep(QUIET_MS);
      const value = make(sent++);
      const start = performance.now();
      await send(value);
      if (isWarm) times.push(performance.now() - start);
      await drained?.();
    }
    await send(make(LAST));
    const [counts] = await reports;
    if (counts.some((count) => count !== sent)) throw new Error('a reader lacks some values');
    return { figure: 1000 * percentile(times, 50) };
  },

  far: ({ readers, values }) =>
    Promise.all(
      readers.map(async (read) => {
        const tally = new Tally(values());
        await read((value) => tally.take(value));
        return tally.count;
      }),
    ),
};
