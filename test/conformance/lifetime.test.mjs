import assert from 'node:assert/strict';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { describeEach, takeAll } from '../support/subjects.mjs';

function posted(message) {
  const { port1, port2 } = new MessageChannel();
  port1.postMessage(message);
  const copy = receiveMessageOnPort(port2).message;
  port1.close();
  return copy;
}

describeEach('the life of a queue', [], (subject) => {
  const { create, open, filled, value, values, unit, can } = subject;

  it('stats counts the content and the ends', () => {
    const queue = create();
    const capacity = can.bounded ? 4 * unit : Infinity;
    const fresh = { capacity, length: 0, dropped: 0, writers: 0, readers: 0, unlinked: false };
    if (can.redelivers) fresh.leased = 0;
    if (!can.handsOver) fresh.lags = [];
    assert.deepEqual(queue.stats(), { ...fresh, ended: false });
    queue.writer().put(value(0));
    const length = can.handsOver ? unit : 0;
    assert.deepEqual(queue.stats(), { ...fresh, length, writers: 1, ended: false });
    queue.reader();
    assert.equal(queue.stats().readers, 1);
  });

  it('the handle survives postMessage, and open needs nothing else', () => {
    const queue = create();
    queue.writer().putMany(values(4));
    const opened = open(posted(queue.handle));
    assert.deepEqual([opened.capacity, opened.isFull], [queue.capacity, can.handsOver]);
    assert.deepEqual(takeAll(opened.reader()), values(4));
    assert.equal(queue.isEmpty, true);
  });

  for (const [side, isSingle] of [
    ['writer', can.oneWriter],
    ['reader', can.oneReader],
  ]) {
    if (!isSingle) continue;
    it(`there is one ${side} at a time`, () => {
      const queue = create();
      const other = open(queue.handle);
      const first = queue[side]();
      throwsCode('END_TAKEN', () => queue[side]());
      throwsCode('END_TAKEN', () => other[side]());
      first.close();
      other[side]();
      first.close();
      throwsCode('END_TAKEN', () => queue[side]());
    });
  }

  it('the stream goes on when its ends are replaced', () => {
    const { queue, writer, reader } = filled(2);
    reader.get();
    writer[Symbol.dispose]();
    reader[Symbol.dispose]();
    queue.writer().put(value(2));
    assert.deepEqual(takeAll(queue.reader()), can.handsOver ? values(2, 1) : values(3));
    assert.equal(queue.stats().ended, false);
  });

  it('reset makes it new again', () => {
    const { queue, writer, reader } = filled(3);
    writer.end();
    queue.reset();
    assert.deepEqual(reader.poll(), { status: 'empty' });
    assert.equal(writer.putMany(values(5, 10)), 4);
    assert.deepEqual(takeAll(reader), values(4, 10));
  });

  it('reset is refused while another queue object holds an end', () => {
    const { queue } = filled(2);
    throwsCode('END_TAKEN', () => open(queue.handle).reset());
    assert.equal(queue.length, 2 * unit);
  });

  it('close gives up its ends and keeps the content; twice is harmless', () => {
    const { queue, writer } = filled(2);
    const other = open(queue.handle);
    queue[Symbol.dispose]();
    queue.close();
    writer.close();
    assert.deepEqual([other.stats().writers, other.stats().readers], [0, 0]);
    assert.deepEqual(takeAll(other.reader()), values(2));
  });

  it('a closed queue refuses everything', () => {
    const queue = create();
    queue.close();
    for (const name of ['length', 'available', 'isEmpty', 'isFull']) {
      throwsCode('CLOSED', () => queue[name], name);
    }
    for (const verb of ['stats', 'writer', 'reader', 'reset']) {
      throwsCode('CLOSED', () => queue[verb](), verb);
    }
  });

  for (const closed of [['writer', 'reader'], ['queue']]) {
    it(`every verb is refused after closing the ${closed.join(' and ')}`, async () => {
      const ends = filled(2);
      const { writer, reader } = ends;
      const witness = open(ends.queue.handle);
      for (const name of closed) ends[name].close();
      const calls = [
        [writer, { put: value(0), offer: value(0), sendSync: value(0), putMany: values(1) }],
        [writer, { readySync: 1, flushSync: undefined, end: undefined }],
        [reader, { get: undefined, poll: undefined, clear: undefined, receiveSync: undefined }],
        [reader, { skip: 1, readySync: 1, drain: assert.fail }],
        can.peek && [reader, { peek: undefined }],
        can.noCopy && [writer, { reserve: 1, commit: 0 }],
        can.noCopy && [reader, { acquire: undefined, release: undefined }],
        can.elements && [reader, { getMany: new Int32Array(1), peekMany: new Int32Array(1) }],
        can.messages && [reader, { getInto: new Uint8Array(8) }],
        can.messages && can.peek && [reader, { peekLength: undefined }],
      ];
      for (const [end, verbs] of calls.filter(Boolean)) {
        for (const verb in verbs) throwsCode('CLOSED', () => end[verb](verbs[verb]), verb);
      }
      const waits = [writer.send(value(0)), writer.ready(), writer.flush()];
      waits.push(reader.receive(), reader.ready());
      await Promise.all(waits.map((wait) => rejectsCode('CLOSED', wait)));
      assert.deepEqual(takeAll(witness.reader()), values(2));
    });
  }
});
