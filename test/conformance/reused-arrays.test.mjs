// Short records take a path of their own when the caller passes the same array again and again.
import assert from 'node:assert/strict';
import { describeEach, range } from '../support/subjects.mjs';

const signallingNaN = [1, 0, 0, 0, 0, 0, 0xf0, 0x7f];
const patterns = {
  counting: (index, round) => index * 7 + round,
  'the bits of a NaN': (index, round) => (index < 32 ? round : signallingNaN[index % 8]),
};

describeEach('a reused array', ['records'], ({ pair }) => {
  for (const [name, pattern] of Object.entries(patterns)) {
    it(`carries ${name} at every length, across the wrap`, () => {
      for (const lengthBytes of [1, 2, 4]) {
        const { writer, reader } = pair({ capacity: 1024, lengthBytes });
        const into = new Uint8Array(300).subarray(3);
        for (const length of range(lengthBytes === 1 ? 256 : 260)) {
          const message = new Uint8Array(length + 1).subarray(1);
          for (const round of range(4)) {
            for (let index = 0; index < length; index++) message[index] = pattern(index, round);
            into.fill(0xee);
            assert.equal(writer.put(message), true);
            assert.equal(reader.getInto(into), length);
            assert.deepEqual(into.subarray(0, length), message);
            assert.equal(into[length], 0xee);
          }
        }
      }
    });
  }

  it('fills the ring exactly, and no further', () => {
    const { queue, writer, reader } = pair({ capacity: 64 });
    const message = new Uint8Array(12);
    for (const lap of range(3)) {
      assert.deepEqual(
        range(5).map(() => writer.put(message.fill(lap))),
        [true, true, true, true, false],
      );
      assert.equal(queue.length, 64);
      assert.deepEqual(
        range(5).map(() => reader.getInto(message)),
        [12, 12, 12, 12, undefined],
      );
    }
  });

  it('is refused once it has been transferred, or is too short', () => {
    const { queue, writer, reader } = pair({ capacity: 1024 });
    const message = new Uint8Array(8);
    for (let round = 0; round < 4; round++) writer.put(message) && reader.getInto(message);
    writer.put(new Uint8Array(9));
    assert.throws(() => reader.getInto(message), { code: 'ERR_KFIFO_BUFFER_TOO_SMALL' });
    structuredClone(message.buffer, { transfer: [message.buffer] });
    assert.throws(() => writer.put(message), { code: 'ERR_KFIFO_INVALID_ARGUMENT' });
    assert.throws(() => reader.getInto(message), { code: 'ERR_KFIFO_INVALID_ARGUMENT' });
    assert.equal(queue.length, 13);
  });
});

describeEach('a transferred array', ['records', 'named', 'oneWriter'], ({ pair }) => {
  it('is refused by optimised code that has seen resizable buffers', () => {
    const { queue, writer, reader } = pair({ capacity: 1024 });
    const resizable = new Uint8Array(new ArrayBuffer(8, { maxByteLength: 16 }));
    const message = new Uint8Array(8);
    for (let round = 0; round < 50_000; round++) {
      const array = round % 8 < 4 ? resizable : message;
      if (writer.put(array)) reader.getInto(array);
    }
    writer.put(message);
    structuredClone(message.buffer, { transfer: [message.buffer] });
    assert.throws(() => writer.put(message), { code: 'ERR_KFIFO_INVALID_ARGUMENT' });
    assert.throws(() => reader.getInto(message), { code: 'ERR_KFIFO_INVALID_ARGUMENT' });
    assert.equal(queue.length, 12);
  });
});
