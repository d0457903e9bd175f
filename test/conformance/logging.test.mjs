import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Readable } from 'node:stream';
import { finished, pipeline } from 'node:stream/promises';
import { setImmediate as turn } from 'node:timers/promises';
import { inspect } from 'node:util';
import { inTime, isPending } from '../support/deadlines.mjs';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { outcomeOf } from '../support/outcomes.mjs';
import { startPeer } from '../support/peers.mjs';
import { sideBySide } from '../support/side-by-side.mjs';
import { dawdle } from '../support/styles.mjs';
import { describeEach, range, takeAll } from '../support/subjects.mjs';

const MODES = [undefined, { sync: true }];
const atOnce = { timeout: 0 };

describeEach('a writable stream', [], (subject) => {
  const { create, open, pair, filled, holding, value, values, unit, can } = subject;

  it('has stored what fits when write returns, however long the burst', () => {
    for (const options of MODES) {
      const { queue, writer, reader } = pair(holding(128));
      const stream = writer.toStream(options);
      for (const index of range(100)) {
        // Long enough for the stream to want the event loop to turn.
        if (index === 40) dawdle(3);
        stream.write(value(index));
        assert.equal(queue.length, (index + 1) * unit);
      }
      stream.end(value(100));
      assert.deepEqual(takeAll(reader), values(101));
    }
  });

  it('stores the writes that had waited, in order, with the next write', () => {
    const { writer, reader } = filled(0);
    const stream = writer.toStream();
    for (const each of values(7)) stream.write(each);
    assert.deepEqual(takeAll(reader), values(4));
    stream.write(value(7));
    assert.deepEqual(takeAll(reader), values(4, 4));
    stream.write(value(8));
    assert.deepEqual(takeAll(reader), [value(8)]);
  });

  it('stores corked writes at uncork', () => {
    const { writer, reader } = filled(0);
    const stream = writer.toStream();
    stream.cork();
    for (const each of values(3)) stream.write(each);
    stream.uncork();
    assert.deepEqual(takeAll(reader), values(3));
  });

  it('pushes back when full, calls back only for what is stored, and drains', async () => {
    const { writer, reader } = filled(0);
    const [stream, stored] = [writer.toStream(), []];
    const write = (index) => stream.write(value(index), () => stored.push(index));
    assert.equal(range(40).map(write).at(-1), false);
    const drained = once(stream, 'drain');
    assert.equal(await isPending(drained), true);
    assert.ok(stored.length <= 4, `called back for ${stored}`);
    for (const each of values(40)) assert.equal(await reader.receive(inTime), each);
    await drained;
    await finished(stream.end());
    assert.deepEqual(stored, range(40));
  });

  it('calls back in the order of the writes, whichever of them had to wait', async () => {
    const interruptions = [() => dawdle(3), (reader) => reader.clear()];
    for (const interrupt of interruptions) {
      const { writer, reader } = filled(0);
      const [stream, stored] = [writer.toStream(), []];
      await turn();
      for (const index of range(8)) {
        if (index === 1 || index === 6) interrupt(reader);
        stream.write(value(index), (error) => stored.push(error ?? index));
      }
      await Promise.all([finished(stream.end()), reader.toStream().toArray()]);
      assert.deepEqual(stored, range(8));
    }
  });

  it('calls back once for each write, with an error for those that were not stored', async () => {
    const { writer } = filled(0);
    const [stream, outcomes] = [writer.toStream(), []];
    for (const each of values(6)) stream.write(each, (error) => outcomes.push(!error));
    assert.throws(() => stream.write(null, assert.fail), { code: 'ERR_STREAM_NULL_VALUES' });
    writer.close();
    await rejectsCode('CLOSED', finished(stream));
    await turn();
    assert.deepEqual(outcomes, [true, true, true, true, false, false]);
  });

  it('keeps its place behind sends that were pending before it', async () => {
    const { writer, reader } = filled(4);
    const sent = writer.send(value(4));
    const stream = writer.toStream();
    reader.skip(2);
    stream.end(value(5));
    assert.deepEqual(await reader.toStream().toArray(), values(4, 2));
    await sent;
  });

  for (const closed of ['writer', 'queue']) {
    it(`fails both sides if its ${closed} is closed over unwritten data`, async () => {
      for (const options of [undefined, { end: false }]) {
        const queue = create();
        const [writer, reader] = [queue.writer(), open(queue.handle).reader()];
        const stream = writer.toStream(options);
        for (const each of values(6)) stream.write(each);
        const outcome = outcomeOf(finished(stream.end()));
        ({ writer, queue })[closed].close();
        assert.deepEqual(takeAll(reader), values(4));
        await rejectsCode('PEER_DIED', reader.receive(inTime));
        assert.equal(await outcome, 'CLOSED');
      }
    });
  }

  it('with end: false closes its writer, and leaves the stream open', async () => {
    for (const sync of [false, true]) {
      const { queue, writer, reader } = filled(0);
      await pipeline(Readable.from(values(2)), writer.toStream({ end: false, sync }));
      await turn();
      assert.deepEqual([writer.closed, queue.stats().ended], [true, false]);
      assert.deepEqual(takeAll(reader), values(2));
      await rejectsCode('TIMEOUT', reader.receive(atOnce));
      queue.writer().toStream({ end: true, sync }).end(value(2));
      assert.deepEqual(await reader.toStream().toArray(), [value(2)]);
    }
  });

  it('with end: false still counts as a death when it is destroyed', async () => {
    const { writer, reader } = filled(0);
    writer.toStream({ end: false }).destroy();
    await rejectsCode('PEER_DIED', reader.receive(inTime));
  });

  // A writer that may drop makes its own room, whatever becomes of its reader.
  if (!can.drops && can.handsOver)
    it('with sync: true fails, and does not block, when its reader has died', async () => {
      const { writer, reader } = filled(4);
      reader.abort();
      await rejectsCode('PEER_DIED', finished(writer.toStream({ sync: true }).end(value(4))));
    });

  it('refuses bad options, and leaves the writer as it was', () => {
    const { writer } = filled(0);
    for (const bad of [{ end: 0 }, { sync: 'yes' }, { ends: false }, false, 'sync']) {
      throwsCode('INVALID_ARGUMENT', () => writer.toStream(bad), inspect(bad));
    }
    assert.equal(writer.put(value(0)), true);
  });

  if (can.oneWriter) return;

  it('with end: false lets the other writers go on', async () => {
    const { queue, writer, reader } = filled(0);
    const other = queue.writer().toStream();
    await finished(writer.toStream({ end: false }).end(value(0)));
    other.end(value(1));
    assert.deepEqual(await reader.toStream().toArray(), values(2));
  });
});

const CUT = 'hi 😀'.slice(0, 4);

describeEach('text in a stream of messages', ['messages'], ({ pair, holding }) => {
  const texts = [CUT, '\ude00 and on', `${'x'.repeat(500)}\ud83d`, 'whole 😀', ''];
  const mended = texts.map((text) => Buffer.from(text).toString());

  for (const codec of ['utf8', 'bytes']) {
    it(`gets U+FFFD for half a surrogate pair on a '${codec}' queue`, async () => {
      for (const options of MODES) {
        const { writer, reader } = pair({ ...holding(256), codec });
        await pipeline(Readable.from(texts), writer.toStream(options));
        const asText = (message) => (codec === 'utf8' ? message : Buffer.from(message).toString());
        assert.deepEqual(takeAll(reader).map(asText), mended);
      }
    });
  }

  it('is mended too when it has had to wait', async () => {
    const { writer, reader } = pair();
    const lines = Array(8).fill('a\ud83d');
    const [got] = await Promise.all([
      reader.toStream().toArray(),
      pipeline(Readable.from(lines), writer.toStream()),
    ]);
    assert.deepEqual(got, Array(8).fill('a\ufffd'));
  });

  it("is decoded by the encoding that write names, on a 'bytes' queue", () => {
    const { writer, reader } = pair({ ...holding(4), codec: 'bytes' });
    writer.toStream().write('00ff', 'hex');
    assert.deepEqual([...reader.get()], [0, 255]);
  });

  it('is kept as it is by JSON', () => {
    const { writer, reader } = pair({ ...holding(8), codec: 'json' });
    writer.toStream().write(CUT);
    assert.equal(reader.get(), CUT);
  });

  it('is still refused by put, putMany and send', async () => {
    const { queue, writer } = pair();
    throwsCode('CODEC', () => writer.put(CUT));
    throwsCode('CODEC', () => writer.putMany([CUT]));
    await rejectsCode('CODEC', writer.send(CUT));
    assert.equal(queue.length, 0);
  });
});

describeEach('a stream of bytes', ['elements'], ({ pair, can }) => {
  const bytes = (capacity) => pair({ capacity, type: 'uint8' });
  const textIn = (reader) => Buffer.from(takeAll(reader)).toString();

  it('has stored what fits when write returns, however long the burst', () => {
    for (const options of MODES) {
      const { queue, writer } = bytes(1 << 18);
      const stream = writer.toStream(options);
      for (const index of range(100)) {
        if (index === 40) dawdle(3);
        stream.write(index % 2 ? 'x'.repeat(1000) : Buffer.alloc(1000));
        assert.equal(queue.length, (index + 1) * 1000);
      }
    }
  });

  it('stores the writes that had waited, in order, with the next write', () => {
    const { writer, reader } = bytes(8);
    const stream = writer.toStream();
    for (const chunk of ['12345678', 'ab', 'cd']) stream.write(chunk);
    assert.equal(textIn(reader), '12345678');
    stream.write(CUT.slice(2));
    assert.equal(textIn(reader), 'abcd \ufffd');
  });

  it('fails the reader if its writer is closed inside a chunk', async () => {
    const { writer, reader } = bytes(8);
    const outcome = outcomeOf(finished(writer.toStream().end('123456789')));
    writer.close();
    assert.equal(textIn(reader), '12345678');
    await rejectsCode('PEER_DIED', reader.receive(inTime));
    assert.equal(await outcome, 'CLOSED');
  });

  if (can.oneWriter) {
    it('stores the part of a chunk that fits', () => {
      const { writer, reader } = bytes(8);
      const stream = writer.toStream();
      for (const chunk of ['12345', 'abcde']) stream.write(chunk);
      assert.equal(textIn(reader), '12345abc');
      stream.destroy();
    });
    return;
  }

  it('stores a chunk whole or waits, when there are many writers', async () => {
    const { queue, writer, reader } = bytes(16);
    const streams = [writer, queue.writer(), queue.writer()].map((end) =>
      end.toStream({ end: false }),
    );
    const lines = ['aaaaaa\n', 'bbbb\n', 'ccccccccccccccc\n'];
    for (let round = 0; round < 20; round++) streams.forEach((to, i) => to.write(lines[i]));
    const written = Promise.all(streams.map((stream) => finished(stream.end())));
    let text = '';
    while (text.length < 20 * lines.join('').length) {
      text += String.fromCharCode(await reader.receive(inTime));
    }
    await written;
    assert.deepEqual(
      text.split(/(?<=\n)/).sort(),
      lines.flatMap((line) => Array(20).fill(line)),
    );
  });
});

const together = sideBySide();

describeEach(
  'a logger that exits at once',
  ['handsOver'],
  ({ peers, kind, create, holding, values }) => {
    for (const [where, engine] of peers) {
      together(`loses no write, in a ${where} that uses ${engine}`, async () => {
        const [roomy, small] = [create(holding(64)), create()];
        const logs = [
          { handle: roomy.handle, count: 50 },
          { handle: small.handle, count: 50, options: { end: false, sync: true } },
        ];
        const { exited } = startPeer(where, { engine, kind, role: 'logAndExit', logs });
        // Each collector fails after ten values, while the logger is blocked on the small queue.
        for (const from of [0, 10, 20, 30, 40]) {
          const reader = small.reader({ failWhenPeer: 'never' });
          for (const each of values(10, from)) assert.equal(await reader.receive(), each);
          reader.abort();
          await turn();
        }
        assert.equal(await exited, 1);
        assert.deepEqual(takeAll(roomy.reader()), values(50));
      });
    }
  },
);
