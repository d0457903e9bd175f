// The median time of a send that finds every reader asleep. The readers all belong to one far side.
/** @import { Work } from '../../harness/contract.js' */
import { setTimeout as sleep } from 'node:timers/promises';
import { deadline, LAST, percentile, WARM_UP_MS } from '../../harness/meter.mjs';
import bursts from './bursts.mjs';

/** Once all have read a value, this is for them to stop spinning. */
const QUIET_MS = 2;

/** @type {Work<number[]>} */
export default {
  ...bursts,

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
      const time = performance.now() - start;
      if (isWarm) times.push(time);
      await drained?.();
    }
    await send(make(LAST));
    const [counts] = await reports;
    if (counts.some((count) => count !== sent)) throw new Error('a reader lacks some values');
    return { figure: 1000 * percentile(times, 50) };
  },
};
