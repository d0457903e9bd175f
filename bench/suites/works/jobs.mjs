// The near side writes jobs, and the far sides share them out. The figure is the sum of their rates.
/** @import { Work } from '../../harness/contract.js' */
import { setTimeout as sleep } from 'node:timers/promises';
import { LAST, RateMeter } from '../../harness/meter.mjs';
import { sendAll, STRIDE } from './sending.mjs';

/** @type {Work<{ count: number, idSum: number, rate: number }>} */
export default {
  channels: { near: 0, far: 1 },

  async near({ trial, writers: [writer], values }, reports) {
    const sent = await sendAll(trial, writer, values());
    // Each consumer stops at the first last value that it gets, which may come in a batch of them.
    let all;
    while (!(all = await Promise.race([reports, sleep(10)]))) {
      await writer.send(values().make(LAST));
      await writer.flush?.();
    }
    /** @param {'count' | 'idSum' | 'rate'} key */
    const total = (key) => all.reduce((sum, report) => sum + report[key], 0);
    if (total('count') !== sent || total('idSum') !== (sent * (sent - 1)) / 2)
      throw new Error(`${sent} jobs were sent, and ${total('count')} done; or one of them twice`);
    return { figure: total('rate') / 1000 };
  },

  async far({ trial, readers: [read], values }) {
    const { matches } = values();
    const meter = new RateMeter();
    let [count, idSum] = [0, 0];
    await read((job) => {
      if (!matches(job, job.id)) throw new Error(`job ${job.id} is damaged`);
      if (job.id === LAST) return false;
      if (count++ % STRIDE === 0) meter.mark(count);
      idSum += job.id;
      return true;
    });
    return { count, idSum, rate: meter.perSecond(trial) };
  },
};
