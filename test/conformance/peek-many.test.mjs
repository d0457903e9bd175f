import assert from 'node:assert/strict';
import { RecordFifo } from 'kfifo';
import { closedAfterTest } from '../support/cleanup.mjs';
import { throwsCode } from '../support/errors.mjs';
import { describeEach, range, takeAll, toSubject } from '../support/subjects.mjs';

describeEach('peekMany on records', ['peekMany'], ({ filled, pair, values, create, open }) => {
  it('shows up to max values, and leaves them for skip', () => {
    const { reader } = filled(4);
    assert.deepEqual(reader.peekMany(0), []);
    assert.deepEqual(reader.peekMany(3), values(3));
    assert.deepEqual(reader.peekMany(), values(4));
    assert.equal(reader.skip(3), 3);
    assert.deepEqual(takeAll(reader), values(1, 3));
    assert.deepEqual(reader.peekMany(), []);
  });

  it('gives copies, wherever the ring wraps', () => {
    const { writer, reader } = pair({ capacity: 32, lengthBytes: 2 });
    const batchOf = (n) => [Uint8Array.of(n, 1, 2, 3), Uint8Array.of(), Uint8Array.of(n)];
    const seen = Array.from({ length: 32 }, (_, n) => {
      writer.putMany(batchOf(n));
      const batch = reader.peekMany();
      reader.skip(batch.length);
      return batch;
    });
    seen.forEach((batch, n) => assert.deepEqual(batch, batchOf(n)));
  });

  it('stops before a record that cannot be decoded, and leaves it', () => {
    const queue = create({ capacity: 64, codec: 'json' });
    const raw = open(queue.handle, { codec: 'bytes' });
    raw.writer().putMany(['1', '{', '3'].map((text) => Buffer.from(text)));
    const reader = queue.reader();
    assert.deepEqual(reader.peekMany(), [1]);
    reader.skip();
    throwsCode('CODEC', () => reader.peekMany());
    reader.skip();
    assert.deepEqual(reader.peekMany(), [3]);
  });

  it('refuses a bad count, a call within drain and a closed reader', () => {
    const { reader } = filled(2);
    throwsCode('INVALID_ARGUMENT', () => reader.peekMany(-1));
    throwsCode('INVALID_ARGUMENT', () => reader.drain(() => reader.peekMany()));
    reader.close();
    throwsCode('CLOSED', () => reader.peekMany());
  });
});

describe('peekMany on records with many readers', () => {
  for (const overflow of ['reject', 'drop-oldest']) {
    it(`is unsupported with overflow: '${overflow}'`, () => {
      const queue = closedAfterTest(RecordFifo.create({ capacity: 64, readers: 'many', overflow }));
      throwsCode('UNSUPPORTED', () => queue.reader().peekMany());
    });
  }
});

const losing = ['private', 'named'].flatMap((placement) => [
  ...['Fifo', 'RecordFifo'].flatMap((kind) => [
    { kind, placement, options: { overflow: 'drop-oldest' } },
    { kind, placement, options: { overflow: { dropOldestAfter: 0 }, writers: 'many' } },
  ]),
  { kind: 'Fifo', placement, options: { readers: 'many' } },
]);

for (const { title, pair, holding, value, values, can } of losing.map(toSubject)) {
  /** A full queue of eight, of which `count` are peeked. `lose(n)` replaces its oldest n. */
  function peeked(count) {
    const { queue, writer, reader } = pair(holding(8));
    const rival = can.oneReader ? undefined : queue.reader();
    let written = writer.putMany(values(8));
    function peek(max) {
      if (can.records) return reader.peekMany(max);
      const into = new Int32Array(max);
      return [...into.subarray(0, reader.peekMany(into))];
    }
    function lose(lost) {
      for (const index of range(lost, written)) {
        rival?.skip();
        assert.equal(writer.put(value(index)), true);
      }
      written += lost;
    }
    assert.deepEqual(peek(count), values(count));
    return { queue, reader, peek, lose };
  }

  describe(`skip after peekMany, on a ${title}`, () => {
    it('consumes only those of the first n peeked that are still there', () => {
      for (const lost of [0, 1, 2, 4, 5, 6, 8, 19]) {
        for (const count of [1, 3, 5]) {
          const { reader, lose } = peeked(5);
          lose(lost);
          const label = `skip(${count}) after losing ${lost}`;
          assert.equal(reader.skip(count), Math.max(0, count - lost), label);
          const next = Math.max(count, lost);
          assert.deepEqual(takeAll(reader), values(8 + lost - next, next), label);
        }
      }
    });

    it('does the same one at a time', () => {
      for (const lost of [0, 2, 5, 19]) {
        const { reader, lose } = peeked(5);
        lose(lost);
        assert.deepEqual(
          range(5).map(() => reader.skip()),
          range(5).map((index) => Number(index >= lost)),
        );
        assert.equal(reader.get(), value(Math.max(5, lost)));
      }
    });

    it('does the same when more go between the skips', () => {
      const { reader, lose } = peeked(5);
      assert.equal(reader.skip(), 1);
      // Without a rival, the first of these only fills the room that the skip made.
      lose(can.oneReader ? 3 : 2);
      assert.deepEqual([reader.skip(), reader.skip(2), reader.skip()], [0, 1, 1]);
      assert.equal(reader.get(), value(5));
    });

    if (can.records) {
      it('never consumes a record that was not peeked, however many are asked for', () => {
        const { reader, lose } = peeked(3);
        lose(1);
        assert.equal(reader.skip(8), 2);
        assert.equal(reader.get(), value(3));
      });
    } else {
      it('counts from the first peeked element, when more are asked for than were peeked', () => {
        const { reader, lose } = peeked(3);
        lose(1);
        assert.equal(reader.skip(6), 5);
        assert.equal(reader.get(), value(6));
      });
    }

    it('goes by the latest peek, and by none once that is dealt with', () => {
      const { reader, peek, lose } = peeked(5);
      lose(2);
      assert.deepEqual(peek(2), values(2, 2));
      assert.deepEqual([reader.skip(2), reader.skip(3)], [2, 3]);
      assert.equal(reader.get(), value(7));
    });

    it('leaves the batch to a successor, if the reader fails first', () => {
      const { queue, reader } = peeked(5);
      reader.abort();
      assert.deepEqual(takeAll(queue.reader()), values(8));
    });
  });
}

describe('skip after peekMany, on records of many lengths that are dropped', () => {
  it('counts records, and not bytes', () => {
    const queue = closedAfterTest(
      RecordFifo.create({ capacity: 32, lengthBytes: 1, codec: 'utf8', overflow: 'drop-oldest' }),
    );
    const [writer, reader] = [queue.writer(), queue.reader()];
    const batch = ['', 'a', 'b'.repeat(12), '', 'c'.repeat(13)];
    writer.putMany(batch);
    assert.deepEqual(reader.peekMany(), batch);
    writer.putMany(['new', 'newer']);
    assert.deepEqual([queue.stats().dropped, reader.skip(5)], [3, 2]);
    assert.deepEqual(takeAll(reader), ['new', 'newer']);
  });
});
