import assert from 'node:assert/strict';
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { afterTest, fileOf, freshName } from '../support/cleanup.mjs';
import { inTime, isPending } from '../support/deadlines.mjs';
import { rejectsAborted, rejectsCode, throwsCode } from '../support/errors.mjs';
import { outcomesOf, readings } from '../support/outcomes.mjs';
import { describeEach, takeAll } from '../support/subjects.mjs';

const atOnce = { timeout: 0 };

describeEach('closing a writer', [], ({ create, open, filled, value, values }) => {
  const closers = {
    'writer.close()': ({ writer }) => writer.close(),
    'writer.abort()': ({ writer }) => writer.abort(),
    'queue.close()': ({ queue }) => queue.close(),
    'disposing of it': ({ writer }) => writer[Symbol.dispose](),
  };

  it('first stores the pending sends that fit by now', async () => {
    const { queue, writer, reader } = filled(4);
    const sends = outcomesOf(values(3, 4).map((each) => writer.send(each)));
    reader.skip(2);
    writer.close();
    assert.deepEqual(takeAll(reader), values(4, 2));
    assert.deepEqual(await sends, ['ok', 'ok', 'CLOSED']);
    assert.equal(queue.stats().ended, false);
    await rejectsCode('TIMEOUT', reader.receive(atOnce));
  });

  it('ends the stream cleanly if every send ahead of end() fits by now', async () => {
    const { writer, reader } = filled(4);
    const sends = outcomesOf(values(2, 4).map((each) => writer.send(each)));
    writer.end();
    reader.skip(2);
    writer.close();
    assert.deepEqual(await reader.toStream().toArray(), values(4, 2));
    assert.deepEqual(await sends, ['ok', 'ok']);
  });

  for (const [closer, close] of Object.entries(closers)) {
    it(`by ${closer}, with sends still ahead of end(), fails the reader after the data`, async () => {
      for (const [verb, read] of Object.entries(readings)) {
        const queue = create();
        const theirs = open(queue.handle);
        const [writer, reader, got] = [queue.writer(), theirs.reader(), []];
        const sends = outcomesOf(values(6).map((each) => writer.send(each)));
        writer.end();
        close({ queue, writer });
        assert.equal(theirs.stats().ended, false, verb);
        await rejectsCode('PEER_DIED', read(reader, got));
        assert.deepEqual(got, values(4), verb);
        assert.deepEqual(await sends, ['ok', 'ok', 'ok', 'ok', 'CLOSED', 'CLOSED']);
      }
    });
  }

  it('leaves a stream that was cut short open for a successor', async () => {
    const { queue, writer, reader } = filled(4);
    const lost = rejectsCode('CLOSED', writer.send(value(4)));
    writer.end();
    writer.close();
    await lost;
    reader.clear();
    const successor = queue.writer();
    successor.put(value(4));
    successor.end();
    assert.deepEqual(await reader.toStream().toArray(), [value(4)]);
  });
});

describeEach('an end() behind pending sends', [], ({ create, filled, value, values, can }) => {
  it('stands when a send times out or is aborted', async () => {
    const { writer, reader } = filled(4);
    const controller = new AbortController();
    const withdrawn = [
      rejectsCode('TIMEOUT', writer.send(value(8), { timeout: 1 })),
      rejectsAborted(writer.send(value(9), { signal: controller.signal })),
    ];
    const kept = writer.send(value(4));
    writer.end();
    controller.abort();
    await Promise.all(withdrawn);
    assert.deepEqual(await reader.toStream().toArray(), values(5));
    await kept;
  });

  it('takes effect when the only send ahead of it is withdrawn, even just before close()', async () => {
    const { writer, reader } = filled(4);
    const controller = new AbortController();
    const withdrawn = rejectsAborted(writer.send(value(9), { signal: controller.signal }));
    writer.end();
    controller.abort();
    writer.close();
    assert.deepEqual(await reader.toStream().toArray(), values(4));
    await withdrawn;
  });

  for (const [code, leave, blocked] of [
    ['PEER_DIED', 'abort', false],
    ['PEER_DIED', 'abort', true],
    ['PEER_LEFT', 'close', false],
    ['PEER_LEFT', 'close', true],
  ]) {
    // A writer that may drop makes its own room, so no departure fails its sends.
    if (can.drops || !can.handsOver) continue;

    async function afterFailedSends() {
      const queue = create();
      const [writer, reader] = [queue.writer({ failWhenPeer: 'leaves' }), queue.reader()];
      const sends = outcomesOf(values(6).map((each) => writer.send(each)));
      writer.end();
      reader[leave]();
      if (blocked) throwsCode(code, () => writer.flushSync(inTime));
      assert.deepEqual((await sends).slice(4), [code, code]);
      assert.equal(queue.stats().ended, false);
      return { writer, reader: queue.reader() };
    }
    const cause = `${code}${blocked ? ' in a blocking call' : ''}`;

    it(`is void once ${cause} has failed them, so that a retry works`, async () => {
      const { writer, reader } = await afterFailedSends();
      const retries = values(2, 4).map((each) => writer.send(each));
      writer.end();
      assert.deepEqual(await reader.toStream().toArray(), values(6));
      await Promise.all(retries);
    });

    it(`makes close() an abort() once ${cause} has voided it`, async () => {
      const { writer, reader } = await afterFailedSends();
      writer.close();
      assert.deepEqual(takeAll(reader), values(4));
      await rejectsCode('PEER_DIED', reader.receive(inTime));
    });
  }

  for (const [verb, kept] of [
    ['reopen', values(6)],
    ['reset', values(2, 4)],
  ]) {
    it(`is taken back by ${verb}(), while the sends go on`, async () => {
      const { queue, writer, reader } = filled(4);
      const sends = [writer.send(value(4))];
      writer.end();
      queue[verb]();
      sends.push(writer.send(value(5)));
      for (const each of kept) assert.equal(await reader.receive(inTime), each);
      await Promise.all(sends);
      writer.close();
      assert.deepEqual(reader.poll(), { status: 'empty' });
      await rejectsCode('TIMEOUT', reader.receive(atOnce));
    });
  }
});

describeEach('reopen', [], ({ create, open, filled, value, values, room, can }) => {
  it('takes back end(): unread messages stay, and attached ends go on', async () => {
    const { queue, writer, reader } = filled(2);
    writer.end();
    open(queue.handle).reopen();
    assert.equal(queue.stats().ended, false);
    assert.equal(writer.put(value(2)), true);
    await writer.send(value(3));
    assert.deepEqual(takeAll(reader), values(4));
    assert.deepEqual(reader.poll(), { status: 'empty' });
    writer.end();
    assert.deepEqual(reader.poll(), { status: 'ended' });
  });

  it('lets a reader that has seen the end wait again', async () => {
    const { queue, writer, reader } = filled(0);
    writer.end();
    assert.equal(await reader.receive(), undefined);
    queue.reopen();
    const next = reader.receive();
    assert.equal(await isPending(next), true);
    writer.put(value(0));
    assert.equal(await next, value(0));
  });

  it('does nothing to an open stream, and is refused on a closed queue', async () => {
    const { queue, writer, reader } = filled(4);
    const [before, sent] = [queue.stats(), writer.send(value(4))];
    queue.reopen();
    assert.deepEqual(queue.stats(), before);
    reader.skip();
    await sent;
    assert.deepEqual(takeAll(reader), values(4, 1));
    queue.close();
    throwsCode('CLOSED', () => queue.reopen());
  });

  it('does not hide a death that has yet to be reported', async () => {
    const { queue, writer, reader } = filled(0);
    writer.abort();
    queue.reopen();
    await rejectsCode('PEER_DIED', reader.receive(inTime));
  });

  it("is what every refused write advises, and both runs' messages arrive", async () => {
    const queue = create();
    const [reader, first] = [queue.reader(), open(queue.handle)];
    const earlier = first.writer();
    earlier.putMany(values(2));
    earlier.end();
    first.close();

    const second = open(queue.handle);
    const writer = second.writer();
    const writes = [
      () => writer.put(value(2)),
      () => writer.putMany([value(2)]),
      () => writer.send(value(2)),
      () => writer.sendSync(value(2)),
      () => writer.ready(room),
      ...(can.noCopy ? [() => writer.reserve(room)] : []),
    ];
    for (const write of writes) {
      await assert.rejects(
        async () => write(),
        ({ code, message }) => {
          assert.equal(code, 'ERR_KFIFO_ENDED');
          assert.match(message, /reopen\(\)/);
          assert.match(message, /close\(\)/);
          assert.doesNotMatch(message, /reset\(\)/);
          return true;
        },
      );
    }
    second.reopen();
    writer.putMany(values(2, 2));
    writer.end();
    assert.deepEqual(await reader.toStream().toArray(), values(4));
  });
});

function fileWith(content) {
  const path = fileOf(freshName());
  writeFileSync(path, content);
  const fd = openSync(path, 'r');
  afterTest(() => closeSync(fd));
  return fd;
}

describeEach('reset', [], ({ filled, value, values, room, can }) => {
  it('lets a pending receive go on', async () => {
    const { queue, writer, reader } = filled(0);
    const next = reader.receive(inTime);
    queue.reset();
    writer.put(value(0));
    assert.equal(await next, value(0));
  });

  it('settles a pending flush and a wait for room', async () => {
    const { queue, writer } = filled(4);
    const waits = outcomesOf([writer.flush(inTime), writer.ready(room, inTime)]);
    queue.reset();
    assert.deepEqual(await waits, ['ok', 'ok']);
  });

  if (!can.drops && can.handsOver)
    it('forgets an end() that was void, so that close() is clean', async () => {
      const { queue, writer, reader } = filled(4);
      const sent = writer.send(value(4));
      writer.end();
      reader.abort();
      await rejectsCode('PEER_DIED', sent);
      queue.reset();
      const successor = queue.reader();
      writer.close();
      await rejectsCode('TIMEOUT', successor.receive(atOnce));
    });

  if (!can.ring) return;

  it('forgets what was peeked', () => {
    const { queue, writer, reader } = filled(3);
    reader.skip();
    reader.peek();
    queue.reset();
    writer.putMany(values(4, 10));
    assert.equal(reader.skip(3), 3);
    assert.deepEqual(takeAll(reader), [value(13)]);
  });

  it('forgets that a source had ended', () => {
    const { queue, writer } = filled(0);
    writer.fillFrom(fileWith(''));
    assert.equal(writer.sourceEnded, true);
    queue.reset();
    assert.equal(writer.sourceEnded, false);
  });

  if (!can.elements) return;

  it('drops the part of an element that fillFrom kept', () => {
    const { queue, writer, reader } = filled(0);
    assert.equal(writer.fillFrom(fileWith(Buffer.alloc(6, 0xff))), 1);
    queue.reset();
    assert.equal(writer.fillFrom(fileWith(Int32Array.of(10, 20, 30))), 3);
    assert.deepEqual(takeAll(reader), [10, 20, 30]);
  });
});
