import assert from 'node:assert/strict';
import { isPending } from '../support/deadlines.mjs';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { describeEach, takeAll, toSubject } from '../support/subjects.mjs';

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

describeEach('sends and an end() after the reader has died', ['handsOver'], (subject) => {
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
    for (const verb of ['put', 'putShort', 'putMany']) {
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

describeEach('an end() that waits', [], ({ filled, open, value, values, room, can }) => {
  /** The reader's death makes the end() void. A flush hears of it even where a send would not. */
  async function cutShort({ writer, reader }) {
    const waits = [writer.flush(), writer.send(value(4))];
    writer.end();
    reader.abort();
    await Promise.all(waits.map((wait) => rejectsCode('PEER_DIED', wait)));
  }

  it('refuses a wait for room at once', async () => {
    const { writer, reader } = filled(4);
    const sending = writer.send(value(4));
    writer.end();
    await rejectsCode('ENDED', writer.ready(room, { timeout: 0 }));
    reader.skip();
    await sending;
  });

  it('stands when a wait for room ahead of it fails', async () => {
    const { queue, writer, reader } = filled(4);
    const waits = [writer.send(value(4)), rejectsCode('TOO_LARGE', writer.ready(2 ** 30))];
    writer.end();
    reader.skip();
    await Promise.all(waits);
    assert.equal(queue.stats().ended, true);
  });

  it('is dropped by abort(), with the sends that would fit by now', async () => {
    const { writer, reader } = filled(4);
    const sending = writer.send(value(4));
    writer.end();
    reader.skip();
    writer.abort();
    await rejectsCode('CLOSED', sending);
    assert.deepEqual(takeAll(reader), values(3, 1));
    await rejectsCode('PEER_DIED', reader.receive());
  });

  if (can.handsOver)
    it('leaves no trace on its writer once a second end() has succeeded', async () => {
      const ends = filled(4);
      const { queue, writer } = ends;
      await cutShort(ends);
      writer.end();
      open(queue.handle).reopen();
      const reader = queue.reader({ failWhenPeer: 'leaves' });
      assert.deepEqual(takeAll(reader), values(4));
      assert.equal(writer.put(value(4)), true);
      writer.close();
      assert.equal(reader.get(), value(4));
      await rejectsCode('PEER_LEFT', reader.receive());
    });

  if (can.oneWriter === false) {
    it("is void when another writer's end() has failed the sends ahead of it", async () => {
      const { queue, writer, reader } = filled(4);
      const sending = writer.send(value(4));
      writer.end();
      const other = queue.writer();
      other.end();
      other.close();
      await rejectsCode('ENDED', sending);
      open(queue.handle).reopen();
      writer.close();
      assert.deepEqual(takeAll(reader), values(4));
      await rejectsCode('PEER_DIED', reader.receive());
    });
  }
});

describeEach('what an end leaves behind', [], ({ pair, filled, values }) => {
  it('is no departure once its stream has been reopened', async () => {
    const { queue, writer, reader } = pair();
    writer.end();
    writer.abort();
    queue.reopen();
    await rejectsCode('TIMEOUT', reader.receive({ timeout: 0 }));
  });

  it('is not told again to the successor of the end that heard of it', async () => {
    const { queue, writer, reader } = pair();
    writer.abort();
    await rejectsCode('PEER_DIED', reader.receive());
    reader.close();
    await rejectsCode('TIMEOUT', queue.reader().receive({ timeout: 0 }));
  });

  it('is no timer, even after ref()', () => {
    const timers = () => process.getActiveResourcesInfo().filter((it) => it === 'Timeout').length;
    const { writer } = pair();
    const before = timers();
    writer.ref();
    assert.equal(timers(), before + 1);
    writer.close();
    assert.equal(timers(), before);
  });

  it("is an ended stream as soon as a Writable's end() returns, if the rest fits by then", () => {
    const { writer, reader } = filled(4);
    const stream = writer.toStream();
    for (const late of values(2, 4)) stream.write(late);
    reader.skip(2);
    stream.end();
    assert.deepEqual(takeAll(reader), values(4, 2));
    assert.deepEqual(reader.poll(), { status: 'ended' });
  });
});

describeEach('a reservation', ['noCopy'], ({ pair, value, room }) => {
  it('keeps end() from being called, until a reset cancels it', () => {
    const { queue, writer, reader } = pair();
    writer.reserve(room);
    throwsCode('INVALID_ARGUMENT', () => writer.end());
    queue.reset();
    assert.equal(writer.put(value(0)), true);
    writer.end();
    assert.deepEqual(takeAll(reader), [value(0)]);
    assert.deepEqual(reader.poll(), { status: 'ended' });
  });
});

describe('a peekMany that stopped before an undecodable message', () => {
  it('limits no skip after a reset', () => {
    const { pair, open } = toSubject({ kind: 'RecordFifo', options: { writers: 'many' } });
    const { queue, writer, reader } = pair({
      capacity: 64,
      codec: 'json',
      overflow: 'drop-oldest',
    });
    writer.put(1);
    const raw = open(queue.handle, { codec: 'bytes' }).writer();
    raw.put(Buffer.from('{'));
    raw.close();
    assert.deepEqual(reader.peekMany(), [1]);
    queue.reset();
    writer.putMany([2, 3, 4]);
    assert.equal(reader.skip(3), 3);
  });
});
