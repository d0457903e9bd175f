// A `pipeline` of bytes on each side. Chunks may be joined or cut on the way, so the bytes repeat
// with a long period, and each chunk is checked by its position in the stream.
/** @import { Work, Writer } from '../../harness/contract.js' */
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { deadline, RateMeter } from '../../harness/meter.mjs';
import { noise } from '../values/seeded.mjs';

const PERIOD = 131_071;
const BYTES_BETWEEN_LOOKS = 1 << 16;

const period = noise(PERIOD + 1).subarray(0, PERIOD);
const source = Buffer.concat([period, period]);

/** @param {Writer['send']} send */
const asWritable = (send) =>
  new Writable({
    write(chunk, _encoding, done) {
      const wait = send(chunk);
      if (wait) wait.then(() => done(), done);
      else done();
    },
  });

/** @type {Work<number>} */
export default {
  channels: { near: 1, far: 0 },

  async near({ trial, readers: [read] }, reports) {
    const meter = new RateMeter();
    meter.mark(0);
    let received = 0;
    let marked = 0;
    let sent = Infinity;
    const reading = read((chunk) => {
      for (let i = 0; i <= 2; i++) {
        const at = (i * (chunk.length - 1)) >> 1;
        if (chunk[at] !== source[(received + at) % PERIOD]) {
          throw new Error(`byte ${received + at} is missing or damaged`);
        }
      }
      received += chunk.length;
      if (received - marked >= BYTES_BETWEEN_LOOKS) meter.mark((marked = received));
      return received < sent;
    });
    [sent] = await reports;
    if (received < sent) await reading;
    if (received !== sent) throw new Error(`${sent} bytes were sent, ${received} arrived`);
    return { figure: meter.perSecond(trial) / 1e6 };
  },

  async far({ trial, writers: [{ send, stream = asWritable(send) }] }) {
    const { size } = trial;
    const end = deadline(trial);
    let sent = 0;
    const chunks = new Readable({
      read() {
        const looks = sent % BYTES_BETWEEN_LOOKS < size;
        if (looks && performance.now() >= end) return void this.push(null);
        const at = sent % PERIOD;
        sent += size;
        this.push(source.subarray(at, at + size));
      },
    });
    await pipeline(chunks, stream);
    return sent;
  },
};
