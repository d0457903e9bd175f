import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createReadStream, createWriteStream, readFileSync, writeFileSync } from 'node:fs';
import { Readable, Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { finished, pipeline } from 'node:stream/promises';
import { setImmediate as turn } from 'node:timers/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { closedAfterTest, fileOf, freshName } from '../support/cleanup.mjs';
import { isPending } from '../support/deadlines.mjs';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { describeEach, engines, range, withEnds } from '../support/subjects.mjs';

describeEach('object streams', [], ({ filled, value, values, unit }) => {
  it('carry values in order, end the stream and close their ends', async () => {
    const { writer, reader } = filled(0);
    const [got] = await Promise.all([
      reader.toStream().toArray(),
      pipeline(Readable.from(values(3)), writer.toStream()),
    ]);
    assert.deepEqual(got, values(3));
    assert.deepEqual([writer.closed, reader.closed], [true, true]);
    throwsCode('CLOSED', () => writer.toStream());
    throwsCode('CLOSED', () => reader.toStream());
  });

  it('take only what is asked for', async () => {
    const { queue, reader } = filled(4);
    const stream = reader.toStream();
    const chunks = stream[Symbol.asyncIterator]();
    assert.deepEqual((await chunks.next()).value, value(0));
    await turn();
    assert.equal(queue.length, 3 * unit);
    stream.destroy();
  });

  it('pass a destroyed writable on to the reader, after the data', async () => {
    const { writer, reader } = filled(3);
    writer.toStream().destroy();
    const got = [];
    const read = async () => {
      for await (const chunk of reader.toStream()) got.push(await turn(chunk));
    };
    await rejectsCode('PEER_DIED', read());
    assert.deepEqual(got, values(3));
  });
});

describe("a destroyed writable, with writers: 'many'", () => {
  it('goes unreported once another writer finishes', async () => {
    const options = { capacity: 64, codec: 'json', writers: 'many' };
    const queue = closedAfterTest(engines.kfifo.RecordFifo.create(options));
    const [cutShort, whole] = [queue.writer().toStream(), queue.writer().toStream()];
    const read = queue.reader().toStream().toArray();
    cutShort.write(1);
    await once(cutShort.destroy(), 'close');
    whole.end(2);
    assert.deepEqual(await read, [1, 2]);
  });
});

for (const [engine, { Fifo, RecordFifo }] of Object.entries(engines)) {
  const bytes = (capacity) => withEnds(closedAfterTest(Fifo.create({ capacity, type: 'uint8' })));
  const json = (capacity) =>
    withEnds(closedAfterTest(RecordFifo.create({ capacity, codec: 'json' })));
  const sample = 'aé€😀'.repeat(200);

  describe(`streams (${engine})`, () => {
    it('carry text that is longer than a 64-byte ring, also to a web stream', async () => {
      for (const wrap of [(stream) => stream, Readable.toWeb]) {
        const { writer, reader } = bytes(64);
        writer.toStream().end(sample);
        assert.equal(await text(wrap(reader.toStream())), sample);
      }
    });

    it('work in pipelines with zlib and fs', async () => {
      const { writer, reader } = bytes(256);
      const [from, to] = [fileOf(freshName()), fileOf(freshName())];
      writeFileSync(from, range(5000).join());
      await Promise.all([
        pipeline(createReadStream(from), createGzip(), writer.toStream()),
        pipeline(reader.toStream(), createGunzip(), createWriteStream(to)),
      ]);
      assert.deepEqual(readFileSync(to), readFileSync(from));
    });

    it('hold a write back while the ring is full, and fail it when the reader fails', async () => {
      const { queue, writer, reader } = bytes(64);
      const sending = pipeline(Readable.from([sample]), writer.toStream());
      const source = reader.toStream();
      assert.equal(await isPending(sending), true);
      assert.equal(queue.length, 64);
      const sink = new Writable({ write: (_chunk, _encoding, done) => done(new Error('no disk')) });
      await Promise.all([
        assert.rejects(pipeline(source, sink), /no disk/),
        rejectsCode('PEER_DIED', sending),
      ]);
    });

    it('fail on a null message, and on a value that cannot be stored', async () => {
      const { writer, reader } = json(64);
      writer.putMany([1, null, 2]);
      await rejectsCode('CODEC', reader.toStream().toArray());
      await rejectsCode('TOO_LARGE', finished(writer.toStream().end(sample)));
    });

    it('let the event loop turn while they run flat out', async () => {
      for (const { writer, reader } of [bytes(1024), json(1024)]) {
        let turned = false;
        const source = new Readable({
          objectMode: true,
          read: () => source.push(turned ? null : 'x'),
        });
        const stream = reader.toStream();
        const running = Promise.all([pipeline(source, writer.toStream()), finished(stream)]);
        await once(stream, 'data');
        setTimeout(() => (turned = true), 5);
        await running;
        assert.equal(stream.readableEnded, true);
      }
    });
  });
}
