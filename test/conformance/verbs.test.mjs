import assert from 'node:assert/strict';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { describeEach, takeAll } from '../support/subjects.mjs';

describeEach('writing and reading', [], ({ filled, value, values, unit, room, can }) => {
  it('put stores values until the queue is full, and get returns them in order', () => {
    const { writer, reader } = filled(0);
    const answers = values(5).map((each) => writer.put(each));
    assert.deepEqual(answers, [true, true, true, true, false]);
    assert.deepEqual(takeAll(reader), values(4));
  });

  it('offer and poll say why nothing moved', () => {
    const { writer, reader } = filled(3);
    assert.deepEqual([writer.offer(value(3)), writer.offer(value(4))], ['ok', 'full']);
    assert.deepEqual(reader.poll(), { status: 'ok', value: value(0) });
    reader.clear();
    assert.deepEqual(reader.poll(), { status: 'empty' });
  });

  it('putMany stores as many as fit', () => {
    const { writer, reader } = filled(1);
    assert.equal(writer.putMany([]), 0);
    assert.equal(writer.putMany(values(9, 1)), 3);
    assert.equal(writer.putMany(values(1)), 0);
    assert.deepEqual(takeAll(reader), values(4));
  });

  if (can.peek) {
    it('peek leaves the value in place', () => {
      const { reader } = filled(1);
      assert.deepEqual([reader.peek(), reader.get()], [value(0), value(0)]);
      assert.equal(reader.peek(), undefined);
    });
  }

  it('skip counts values and stops at the end', () => {
    const { queue, reader } = filled(4);
    assert.deepEqual([reader.skip(), reader.skip(0), reader.get()], [1, 0, value(1)]);
    assert.equal(reader.skip(100), 2);
    assert.equal(queue.isEmpty, true);
  });

  it('drain visits up to max values, and a lending ring frees their room at once', () => {
    const { queue, reader } = filled(4);
    const [seen, lengths] = [[], []];
    const visit = (each) => (seen.push(each), lengths.push(queue.length / unit));
    assert.deepEqual([reader.drain(visit, 3), reader.drain(visit), reader.drain(visit)], [3, 1, 0]);
    assert.deepEqual(seen, values(4));
    if (can.noCopy) assert.deepEqual(lengths, [4, 4, 4, 1]);
  });

  it('drain consumes the value whose visit throws, and keeps the later ones', () => {
    const { reader } = filled(4);
    const visit = (each) => assert.notEqual(each, value(1), new RangeError('refused'));
    assert.throws(() => reader.drain(visit), RangeError);
    assert.deepEqual(takeAll(reader), values(2, 2));
  });

  it('drain refuses a read from inside its visit', () => {
    const { reader } = filled(2);
    const visit = () => throwsCode('INVALID_ARGUMENT', () => reader.get());
    assert.equal(reader.drain(visit, 1), 1);
    assert.deepEqual(takeAll(reader), [value(1)]);
  });

  it('end lets the reader have what was written, then says so', async () => {
    const { queue, writer, reader } = filled(1);
    writer.end();
    writer.end();
    assert.equal(queue.stats().ended, true);
    assert.deepEqual(reader.poll(), { status: 'ok', value: value(0) });
    assert.deepEqual(reader.poll(), { status: 'ended' });
    assert.equal(reader.get(), undefined);
    assert.equal(await reader.receive(), undefined);
  });

  it('end refuses every later write, also from a new writer', async () => {
    const { queue, writer } = filled(0);
    writer.end();
    assert.equal(writer.offer(value(0)), 'ended');
    throwsCode('ENDED', () => writer.put(value(0)));
    throwsCode('ENDED', () => writer.putMany(values(2)));
    throwsCode('ENDED', () => writer.sendSync(value(0)));
    throwsCode('ENDED', () => writer.readySync(room));
    if (can.noCopy) throwsCode('ENDED', () => writer.reserve(room));
    await rejectsCode('ENDED', writer.send(value(0)));
    await rejectsCode('ENDED', writer.ready(room));
    writer.close();
    assert.equal(queue.writer().offer(value(0)), 'ended');
    assert.equal(queue.length, 0);
  });

  it('for await runs to the end of the stream, and break leaves the reader open', async () => {
    const { writer, reader } = filled(4);
    writer.end();
    for await (const first of reader) {
      assert.equal(first, value(0));
      break;
    }
    const rest = [];
    for await (const each of reader) rest.push(each);
    assert.deepEqual(rest, values(3, 1));
  });
});
