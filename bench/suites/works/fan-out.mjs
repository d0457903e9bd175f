// The near side writes, and every far side reads all of it. The figure is the slowest one's rate.
/** @import { Work } from '../../harness/contract.js' */
import { RateMeter, Tally } from '../../harness/meter.mjs';
import { sendAll, STRIDE } from './sending.mjs';

/** @type {Work<{ count: number, rate: number }>} */
export default {
  channels: { near: 0, far: 1 },

  async near({ trial, writers: [writer], values }, reports) {
    const sent = await sendAll(trial, writer, values());
    const all = await reports;
    if (all.some(({ count }) => count !== sent)) throw new Error('a reader lacks some values');
    return { figure: Math.min(...all.map(({ rate }) => rate)) / 1000 };
  },

  async far({ trial, readers: [read], values }) {
    const [tally, meter] = [new Tally(values()), new RateMeter()];
    await read((value) => {
      if (tally.count % STRIDE === 0) meter.mark(tally.count);
      return tally.take(value);
    });
    return { count: tally.count, rate: meter.perSecond(trial) };
  },
};
