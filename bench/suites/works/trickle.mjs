// The CPU use of both sides at 1,000 values a second.
/** @import { Work } from '../../harness/contract.js' */
import { LAST, startCpuMeter, Tally } from '../../harness/meter.mjs';
import { WARM_UP_VALUES, warmSchedule } from './schedule.mjs';

/** @type {Work<number>} */
export default {
  channels: { near: 1, far: 0 },

  async near({ trial, readers: [read], values }, reports) {
    const tally = new Tally(values());
    let meter = startCpuMeter();
    await read((value) => {
      // Also restarted during the warm-up, so that the last restart discards no compiled code.
      if (value <= WARM_UP_VALUES && value % 100 === WARM_UP_VALUES % 100) meter = startCpuMeter();
      return tally.take(value);
    });
    const reader = meter();
    tally.expect(WARM_UP_VALUES + Math.ceil(1000 * trial.seconds));
    const [writer] = await reports;
    // Between threads, the reader's process includes the writer.
    return { figure: trial.between === 'threads' ? reader : reader + writer };
  },

  async far({ trial, writers: [{ send }] }) {
    const sendSpaced = await warmSchedule(send);
    const meter = startCpuMeter();
    await sendSpaced(Math.ceil(1000 * trial.seconds), 1);
    const percent = meter();
    await send(LAST);
    return percent;
  },
};
