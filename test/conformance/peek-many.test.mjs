import assert from 'node:assert/strict';
import { RecordFifo } from 'kfifo';
import { closedAfterTest } from '../support/cleanup.mjs';
import { throwsCode } from '../support/errors.mjs';
import { describeEach, takeAll } from '../support/subjects.mjs';

const SAFE = ['records', 'noCopy', 'oneReader'];

describeEach('peekMany on records', SAFE, ({ filled, pair, values, create, open }) => {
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

describe('peekMany on records that others can remove', () => {
  for (const options of [{ readers: 'many' }, { overflow: 'drop-oldest' }]) {
    it(`is unsupported with ${JSON.stringify(options)}`, () => {
      const queue = closedAfterTest(RecordFifo.create({ capacity: 64, ...options }));
      throwsCode('UNSUPPORTED', () => queue.reader().peekMany());
    });
  }
});
