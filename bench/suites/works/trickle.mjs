// The CPU use of the reader's process at 1,000 values a second. Between threads it includes the writer.
/** @import { Work } from '../../harness/contract.js' */
import { LAST, startCpuMeter, Tally } from '../../harness/meter.mjs';
import { WARM_UP_VALUES, warmSchedule } from './schedule.mjs';

/** @type {Work<void>} */
export default {
  channels: { near: 1, far: 0 },

  async near({ trial, readers: [read], values }) {
    const tally = new Tally(values());
    let meter = startCpuMeter();
    await read((value) => {
      // Also restarted during the warm-up, so that the last restart discards no compiled code.
      if (value <= WARM_UP_VALUES && value % 100 === WARM_UP_VALUES % 100) meter = startCpuMeter();
      return tally.take(value);
    });
    const figure = meter();
    tally.expect(WARM_UP_VALUES + Math.ceil(1000 * trial.seconds));
    return { figure };
  },

  async far({ trial, writers: [{ send }] }) {
    const sendSpaced = await warmSchedule(send);
    await sendSpaced(Math.ceil(1000 * trial.seconds), 1);
    await send(LAST);
  },
};
