import assert from 'node:assert/strict';
import { throwsCode } from '../support/errors.mjs';
import { gather, scatter } from '../support/scatter.mjs';
import { describeEach, takeAll } from '../support/subjects.mjs';

const lengths = (views) => views.map((view) => view.length);

describeEach('reservations', ['noCopy'], ({ filled, value, values, room, unit }) => {
  it('show nothing before commit, and commit(0) gives one up', () => {
    const { queue, writer, reader } = filled(0);
    writer.commit(0);
    writer.reserve(room);
    assert.equal(reader.get(), undefined);
    writer.commit(0);
    assert.equal(queue.length, 0);
    assert.equal(writer.put(value(0)), true);
  });

  it('are empty on a full queue, as acquisitions are on an empty one', () => {
    assert.deepEqual(filled(4).writer.reserve(room), []);
    assert.deepEqual(filled(0).reader.acquire(), []);
  });

  it('bar other writes, and outlive a commit of too much', () => {
    const { queue, writer } = filled(0);
    writer.reserve(2 * room);
    writer.reserve(room);
    throwsCode('INVALID_ARGUMENT', () => writer.put(value(0)));
    throwsCode('INVALID_ARGUMENT', () => writer.putMany(values(1)));
    throwsCode('INVALID_ARGUMENT', () => writer.commit(room + 1));
    writer.commit(room);
    throwsCode('INVALID_ARGUMENT', () => writer.commit(1));
    assert.throws(() => writer.commit(1), /nothing is reserved; call reserve first/);
    assert.equal(queue.length, unit);
  });

  it('release(0) keeps the data, and another read gives the acquisition up', () => {
    const { reader } = filled(2);
    reader.acquire();
    reader.release(0);
    reader.acquire();
    assert.equal(reader.get(), value(0));
    throwsCode('INVALID_ARGUMENT', () => reader.release(1));
    assert.deepEqual(takeAll(reader), [value(1)]);
  });
});

describeEach('elements without a copy', ['noCopy', 'elements'], ({ filled }) => {
  it('come as two views across the wrap, and move in part', () => {
    const { writer, reader } = filled(3);
    reader.clear();
    const free = writer.reserve(100);
    assert.deepEqual(lengths(free), [1, 3]);
    scatter(free, [1, 2, 3, 4]);
    writer.commit(3);
    assert.deepEqual(gather(reader.acquire(2)), [1, 2]);
    throwsCode('INVALID_ARGUMENT', () => reader.release(3));
    reader.release(1);
    assert.deepEqual(gather(reader.acquire()), [2, 3]);
    reader.release();
    assert.equal(reader.get(), undefined);
  });

  it('may be copied into the same ring, but not read into it', () => {
    const { writer, reader } = filled(0);
    writer.putMany([1, 2]);
    assert.equal(writer.putMany(reader.acquire()[0]), 2);
    const [ring] = reader.acquire();
    throwsCode('INVALID_ARGUMENT', () => reader.peekMany(ring.subarray(1)));
    throwsCode('INVALID_ARGUMENT', () => reader.getMany(ring.subarray(1)));
    assert.deepEqual(takeAll(reader), [1, 2, 1, 2]);
  });
});

describeEach('records without a copy', ['noCopy', 'records'], ({ pair }) => {
  it('come as two views across the wrap, and commit may shorten one', () => {
    const { writer, reader } = pair({ capacity: 16, codec: 'utf8' });
    writer.put('123456');
    assert.deepEqual(writer.reserve(3), []);
    reader.skip();
    const free = writer.reserve(8);
    assert.deepEqual(lengths(free), [2, 6]);
    scatter(free, Buffer.from('wrapped!'));
    writer.commit(7);
    assert.deepEqual(lengths(reader.acquire()), [2, 5]);
    assert.deepEqual(takeAll(reader), ['wrapped']);
  });

  it('an empty record acquires as no views, and release consumes it', () => {
    const { writer, reader } = pair({ capacity: 16, codec: 'utf8' });
    writer.putMany(['', 'next']);
    assert.deepEqual(reader.acquire(), []);
    reader.release();
    assert.deepEqual(takeAll(reader), ['next']);
  });

  it('may be copied into the same ring, but not read into it', () => {
    const { writer, reader } = pair({ capacity: 32 });
    writer.put(Uint8Array.of(1, 2, 3, 4));
    const [record] = reader.acquire();
    assert.equal(writer.put(record), true);
    const overlapping = new Uint8Array(record.buffer, record.byteOffset - 1, 4);
    throwsCode('INVALID_ARGUMENT', () => reader.getInto(overlapping));
    assert.deepEqual([...reader.get(), ...reader.get()], [1, 2, 3, 4, 1, 2, 3, 4]);
  });
});
