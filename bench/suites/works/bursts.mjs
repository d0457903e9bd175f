// The near side writes bursts that fit the ring, each once all readers have caught up and may be
// asleep. Only the writing is timed. The readers all belong to one far side.
/** @import { Work } from '../../harness/contract.js' */
import { setTimeout as sleep } from 'node:timers/promises';
import { deadline, LAST, percentile, Tally, WARM_UP_MS } from '../../harness/meter.mjs';

const BURST = 1000;

/** @type {Work<number[]>} */
export default {
  channels: { near: 0, far: 1 },

  async near({ trial, writers: [{ send, drained }], values }, reports) {
    const { make } = values();
    const [warm, end] = [performance.now() + WARM_UP_MS, deadline(trial)];
    const times = [];
    let sent = 0;
    while (performance.now() < end || times.length === 0) {
      const start = performance.now();
      for (const last = sent + BURST; sent < last; sent++) await send(make(sent));
      if (start > warm) times.push(performance.now() - start);
      await drained?.();
      await sleep(1);
    }
    await send(make(LAST));
    const [counts] = await reports;
    if (counts.some((count) => count !== sent)) throw new Error('a reader lacks some values');
    return { figure: (percentile(times, 50) * 1e6) / BURST };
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
