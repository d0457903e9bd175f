import assert from 'node:assert/strict';
import { isPending } from '../support/deadlines.mjs';
import { rejectsCode } from '../support/errors.mjs';
import { describeEach, takeAll } from '../support/subjects.mjs';

describeEach('the end of a stream with many readers', ['locked', 'noCopy'], (subject) => {
  const { filled, values } = subject;

  it('has not come while another reader has acquired what is left', async () => {
    const { queue, writer, reader } = filled(3);
    const other = queue.reader();
    writer.end();
    reader.acquire(1);
    assert.deepEqual(other.poll(), { status: 'busy' });
    const receiving = other.receive();
    assert.ok(await isPending(receiving));
    reader.release(0);
    assert.deepEqual([await receiving, ...takeAll(other)], values(3));
    assert.deepEqual(other.poll(), { status: 'ended' });
  });
});

describeEach('sends and an end() after the reader has died', [], (subject) => {
  const { pair, holding, values, can } = subject;
  // A writer that may drop does not depend on its reader.
  if (can.ring && !can.noCopy) return;

  it('fail together, so that the stream does not end with a gap', async () => {
    const { queue, writer, reader } = pair(holding(2));
    reader.abort();
    const sends = values(5).map((value) => writer.send(value));
    writer.end();
    const failures = sends.slice(2).map((send) => rejectsCode('PEER_DIED', send));
    await failures[0];
    const successor = queue.reader();
    assert.deepEqual(takeAll(successor), values(2));
    await Promise.all(failures);
    assert.deepEqual(successor.poll(), { status: 'empty' });
  });
});

describeEach('a write that fits but meets the lock', ['locked', 'noCopy'], (subject) => {
  const { pair, value, room, kind } = subject;
  const NO_WAIT = 2;

  /** Another writer has the lock, and lets go as soon as `writer` is willing to wait for it. */
  function contend(queue, writer) {
    const holder = queue.writer();
    holder.reserve(room);
    for (const verb of ['put', 'putText', 'putMany']) {
      const write = writer.core[verb].bind(writer.core);
      writer.core[verb] = (payload, flags) => {
        if (!(flags & NO_WAIT)) holder.commit(0);
        return write(payload, flags);
      };
    }
  }

  it("is in the queue when a stream's write returns", () => {
    const { queue, writer, reader } = pair();
    contend(queue, writer);
    writer.toStream().write(value(0));
    assert.deepEqual(takeAll(reader), [value(0)]);
  });

  if (kind === 'Fifo') {
    it('is so on a stream of bytes too', () => {
      const { queue, writer, reader } = pair({ capacity: 4 });
      contend(queue, writer);
      writer.toStream().write(Uint8Array.of(1, 2));
      assert.deepEqual(takeAll(reader), [1, 2]);
    });
  }

  it('is stored by close(), and the end() behind it takes effect', async () => {
    const { queue, writer, reader } = pair();
    contend(queue, writer);
    const sending = writer.send(value(0));
    writer.end();
    assert.ok(await isPending(sending));
    writer.close();
    await sending;
    assert.deepEqual(takeAll(reader), [value(0)]);
    assert.deepEqual(reader.poll(), { status: 'ended' });
  });
});
