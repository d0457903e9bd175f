// Each far side writes as fast as the near side reads.
/** @import { Work } from '../../harness/contract.js' */
import { deadline, LAST, RateMeter, Tally } from '../../harness/meter.mjs';
import { WRITER_AT } from '../values/reused.mjs';

const STRIDE = 256;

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

  async far({ trial, writers: [{ send, flush }], values }, index) {
    const { make, stride = STRIDE } = values(index);
    /** @param {number} first */
    async function sendStride(first) {
      for (let i = 0; i < stride; i++) {
        const wait = send(make(first + i));
        if (wait !== undefined) await wait;
      }
    }
    const end = deadline(trial);
    let sent = 0;
    for (; performance.now() < end && sent < LAST - stride; sent += stride) await sendStride(sent);
    await send(make(LAST));
    await flush?.();
    return sent;
  },
};
