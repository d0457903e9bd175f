// What is sent, and how the reader checks it. Positions are in the unit of the queue's counters.
import assert from 'node:assert/strict';

/** Prime, so that data from a lap of the ring, or of the counters, away does not match. */
const PERIOD = 65521;
const CHUNK = 30011;
const FIELD = 4;
const bytesOf = (array) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

function patternOf(ArrayType, seed) {
  const noise = (at) => Math.imul((at % PERIOD) + seed, 0x9e3779b1) >>> 13;
  const pattern = ArrayType.from({ length: PERIOD + CHUNK }, (_, at) => noise(at));
  return (position, count) => pattern.subarray(position % PERIOD, (position % PERIOD) + count);
}

const elements = (type, ArrayType) => ({
  kind: 'Fifo',
  options: { type },
  write(writer, { from, units, seed }, wait) {
    const pattern = patternOf(ArrayType, seed);
    for (let done = 0; done < units;) {
      const stored = writer.putMany(pattern(from + done, Math.min(CHUNK, units - done)));
      if (stored === 0) writer.readySync(1, wait);
      done += stored;
    }
    return { units, messages: units };
  },
  check({ from, seed }) {
    const [pattern, into] = [patternOf(ArrayType, seed), new ArrayType(CHUNK)];
    let position = from;
    return (reader) => {
      const count = reader.getMany(into);
      const [found, wanted] = [into.subarray(0, count), pattern(position, count)].map(bytesOf);
      assert.equal(Buffer.compare(found, wanted), 0, `wrong elements at ${position}`);
      position += count;
      return count;
    };
  },
});

/** Three records in four are short enough for the JavaScript fast path. */
const lengthOf = (serial) => 8 + (serial % 4 ? serial % 50 : (serial * 7919) % (CHUNK - 8));

const records = (options) => ({
  kind: 'RecordFifo',
  options,
  write(writer, { from, units, seed }, wait) {
    const [pattern, record] = [patternOf(Uint8Array, seed), Buffer.alloc(CHUNK)];
    const sent = { units: 0, messages: 0 };
    for (; sent.units < units; sent.messages++) {
      const serial = from + sent.messages;
      const length = lengthOf(serial);
      record.set(pattern(serial, length));
      record.writeDoubleLE(serial);
      writer.sendSync(record.subarray(0, length), wait);
      sent.units += FIELD + length;
    }
    return sent;
  },
  check({ from, seed }) {
    const [pattern, into] = [patternOf(Uint8Array, seed), Buffer.alloc(CHUNK)];
    let next = from;
    return (reader) => {
      const length = reader.getInto(into);
      if (length === undefined) return 0;
      const serial = into.readDoubleLE();
      assert.ok(options.overflow ? serial >= next : serial === next, `${serial} came for ${next}`);
      const wanted = pattern(serial, lengthOf(serial)).subarray(8);
      assert.equal(Buffer.compare(into.subarray(8, length), wanted), 0, `record ${serial} is torn`);
      next = serial + 1;
      return 1;
    };
  },
});

/**
 * `write` sends at least `units` and tells what it sent. `check` gives a function that reads once,
 * and answers how many messages it got.
 */
export const cargoes = {
  bytes: elements('uint8', Uint8Array),
  elements: elements('uint16', Uint16Array),
  records: records({}),
  'drop-oldest': records({ overflow: 'drop-oldest' }),
};
