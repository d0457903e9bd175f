// The near side times its own sends. The readers all belong to one far side.
/** @import { Work, Writer } from '../../harness/contract.js' */
import { deadline, LAST, percentile, Tally, WARM_UP_MS } from '../../harness/meter.mjs';

/**
 * @param {(writer: Writer, next: () => unknown, isWarm: boolean) => Promise<number>} sample
 *   sends each value that it takes from `next`
 * @returns {Work<number[]>} its figure is the median of the samples after the warm-up
 */
export const timingSends = (sample) => ({
  channels: { near: 0, far: 1 },

  async near({ trial, writers: [writer], values }, reports) {
    const { make } = values();
    const [warm, end] = [performance.now() + WARM_UP_MS, deadline(trial)];
    const samples = [];
    let sent = 0;
    const next = () => make(sent++);
    while (performance.now() < end || samples.length === 0) {
      const isWarm = performance.now() > warm;
      const time = await sample(writer, next, isWarm);
      if (isWarm) samples.push(time);
    }
    await writer.send(make(LAST));
    const [counts] = await reports;
    if (counts.some((count) => count !== sent)) throw new Error('a reader lacks some values');
    return { figure: percentile(samples, 50) };
  },

  far: ({ readers, values }) =>
    Promise.all(
      readers.map(async (read) => {
        const tally = new Tally(values());
        await read((value) => tally.take(value));
        return tally.count;
      }),
    ),
});
