// Each far side writes as fast as the near side reads.
/** @import { Work } from '../../harness/contract.js' */
import { RateMeter, Tally } from '../../harness/meter.mjs';
import { WRITER_AT } from '../values/reused.mjs';
import { sendAll, STRIDE } from './sending.mjs';

/** @type {Work<number>} */
export default {
  channels: { near: 1, far: 0 },

  async near({ trial, readers: [read], values }, reports) {
    const { stride = STRIDE, elements = 1 } = values();
    const tallies = Array.from({ length: trial.writers }, (_, index) => new Tally(values(index)));
    const [only] = tallies;
    const many = tallies.length > 1;
    const meter = new RateMeter();
    const state = { writing: tallies.length, untilMark: 1, marked: 0 };
    await read((value) => {
      if (--state.untilMark === 0) {
        state.untilMark = stride;
        meter.mark((state.marked += stride));
      }
      return (many ? tallies[value[WRITER_AT]] : only).take(value) || --state.writing > 0;
    });
    for (const [index, sent] of (await reports).entries()) tallies[index].expect(sent);
    return { figure: (meter.perSecond(trial) * elements) / 1e6 };
  },

  far: ({ trial, writers: [writer], values }, index) => sendAll(trial, writer, values(index)),
};
