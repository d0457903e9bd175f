import assert from 'node:assert/strict';
import { startCountersAt } from '../support/counters.mjs';
import { isPending } from '../support/deadlines.mjs';
import { describeEach, range, takeAll, withEnds } from '../support/subjects.mjs';

const text = 'aé€😀';
const TEXT_BYTES = 10;

describeEach('text in records', ['records'], ({ pair }) => {
  it('is whole at every offset of the ring, and is sized in bytes', () => {
    const { queue, writer, reader } = pair({ capacity: 64, codec: 'utf8' });
    // Each lap takes 19 + 64 bytes, an odd number, so 64 laps start at all 64 offsets.
    for (let lap = 0; lap < 64; lap++) {
      writer.putMany([text, 'x']);
      assert.deepEqual([reader.peekLength(), queue.length], [TEXT_BYTES, 19]);
      assert.deepEqual(takeAll(reader), [text, 'x']);
      writer.put(text);
      writer.put('.'.repeat(46));
      assert.equal(queue.isFull, true);
      assert.equal(
        reader.drain((each) => assert.equal(each, text), 1),
        1,
      );
      reader.clear();
    }
    assert.equal(writer.put(text.repeat(6)), true);
    assert.throws(() => writer.put(`${text.repeat(6)}a`), { code: 'ERR_KFIFO_TOO_LARGE' });
  });
});

describeEach('text as a byte stream', ['elements'], ({ pair }) => {
  it('is whole at every offset of the ring', () => {
    const { queue, writer, reader } = pair({ capacity: 64 });
    for (const offset of range(64)) {
      queue.reset();
      reader.skip(writer.putMany(new Uint8Array(offset)));
      assert.equal(writer.putMany(Buffer.from(text)), TEXT_BYTES);
      const into = Buffer.alloc(64);
      assert.equal(into.toString('utf8', 0, reader.getMany(into)), text);
    }
  });
});

describeEach('counters', ['noCopy'], ({ create, value, values, unit }) => {
  for (const power of [31, 32]) {
    it(`cross 2^${power} with length, order and waits intact`, async () => {
      const { queue, writer, reader } = withEnds(startCountersAt(create(), 2 ** power - 3));
      const ready = reader.ready(4);
      for (const each of values(4)) writer.put(each);
      assert.equal(await ready, true);
      assert.deepEqual([queue.length, queue.isFull], [4 * unit, true]);
      const waits = [writer.flush(), writer.send(value(4))];
      assert.equal(await isPending(Promise.race(waits)), true);
      for (const each of values(5)) assert.equal(await reader.receive(), each);
      await Promise.all(waits);
      assert.deepEqual([queue.length, queue.isEmpty], [0, true]);
    });
  }
});
