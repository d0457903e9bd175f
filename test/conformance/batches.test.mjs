import assert from 'node:assert/strict';
import { once } from 'node:events';
import { finished } from 'node:stream/promises';
import { setImmediate as turn } from 'node:timers/promises';
import { Fifo, RecordFifo, struct } from 'kfifo';
import { inTime, isPending } from '../support/deadlines.mjs';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { describeEach, range, takeAll, withEnds } from '../support/subjects.mjs';

async function collect(iterable) {
  const all = [];
  for await (const each of iterable) all.push(each);
  return all;
}

const failsAfter = (sent, code) => ({ code: `ERR_KFIFO_${code}`, sent });

describeEach('sendMany', [], ({ filled, pair, holding, value, values, can }) => {
  it('sends more than the queue holds, in order with the sends around it', async () => {
    const { writer, reader } = filled(1);
    const sends = [
      writer.sendMany(values(10, 1)),
      writer.send(value(11)),
      writer.sendMany([]),
      writer.sendMany(values(9, 12)),
    ];
    writer.end();
    assert.deepEqual(await collect(reader), values(21));
    await Promise.all(sends);
  });

  it('stores what fits before it returns, and has its own copy of the rest', async () => {
    const { queue, writer, reader } = filled(0);
    const given = can.elements ? Int32Array.from(values(7)) : values(7);
    const sent = writer.sendMany(given);
    assert.equal(queue.isFull, true);
    given.fill(value(99));
    assert.deepEqual(takeAll(reader), values(4));
    await sent;
    assert.deepEqual(takeAll(reader), values(3, 4));
  });

  it('says how many went when it times out or is aborted', async () => {
    const timed = filled(1);
    await assert.rejects(timed.writer.sendMany(values(9, 1), { timeout: 1 }), (error) => {
      assert.deepEqual([error.code, error.sent], ['ERR_KFIFO_TIMEOUT', 3]);
      return !error.message.includes('nothing was moved');
    });
    assert.deepEqual(takeAll(timed.reader), values(4));
    assert.throws(
      () => timed.writer.sendManySync(values(9), { timeout: 1 }),
      failsAfter(4, 'TIMEOUT'),
    );

    const [{ writer }, controller] = [filled(2), new AbortController()];
    const aborted = writer.sendMany(values(9), { signal: controller.signal });
    controller.abort();
    await assert.rejects(aborted, { name: 'AbortError', sent: 2 });
  });

  it('tells each of several calls its own count when one cause fails them all', async () => {
    for (const [code, fail] of [
      ['CLOSED', ({ writer }) => writer.close()],
      ['PEER_DIED', ({ reader }) => reader.abort()],
    ]) {
      // A writer that may drop does not depend on its reader.
      if (code === 'PEER_DIED' && ((can.ring && !can.noCopy) || !can.handsOver)) continue;
      const ends = filled(1);
      const [first, second] = [ends.writer.sendMany(values(5)), ends.writer.sendMany(values(5))];
      fail(ends);
      await Promise.all([
        assert.rejects(first, failsAfter(3, code)),
        assert.rejects(second, failsAfter(0, code)),
      ]);
    }
  });

  it('stores nothing if one value is bad, or the stream has ended', async () => {
    const { queue, writer } = filled(0);
    const bad = [value(0), {}, value(2)];
    await assert.rejects(writer.sendMany(bad), failsAfter(0, 'INVALID_ARGUMENT'));
    assert.throws(() => writer.sendManySync(bad), failsAfter(0, 'INVALID_ARGUMENT'));
    await rejectsCode('INVALID_ARGUMENT', writer.sendMany('text'));
    if (can.messages)
      await assert.rejects(writer.sendMany(['a', 'x'.repeat(999)]), failsAfter(0, 'TOO_LARGE'));
    writer.end();
    await assert.rejects(writer.sendMany(values(1)), failsAfter(0, 'ENDED'));
    assert.equal(queue.length, 0);
  });

  it('blocks behind pending sends in its Sync form', async () => {
    const { writer, reader } = filled(4);
    const sent = writer.send(value(4));
    reader.clear();
    writer.sendManySync(values(3, 5), inTime);
    assert.deepEqual(takeAll(reader), values(4, 4));
    await sent;
  });

  if (can.messages) {
    it('takes messages of mixed sizes from an encoder that reuses its array', async () => {
      const reused = new Uint8Array(8);
      const codec = {
        encode: (n) => reused.fill(n).subarray(0, n % 9),
        decode: (bytes) => [...bytes],
      };
      const { writer, reader } = pair({ ...holding(4), codec });
      const sent = writer.sendMany(range(50)).then(() => writer.end());
      const expected = range(50).map((n) => Array(n % 9).fill(n));
      assert.deepEqual(await collect(reader), expected);
      await sent;
    });
  }
});

describeEach('batches', [], ({ filled, create, open, holding, value, values, unit, can }) => {
  it('yields all that waits, up to max, until the stream ends', async () => {
    for (const [max, sizes] of [
      [undefined, [4]],
      [Infinity, [4]],
      [3, [3, 1]],
      [1, [1, 1, 1, 1]],
    ]) {
      const { writer, reader } = filled(4);
      writer.end();
      const batches = await collect(reader.batches(max));
      assert.deepEqual([batches.flat(), batches.map(({ length }) => length)], [values(4), sizes]);
    }
  });

  it('waits for the first value, and not for a second', async () => {
    const { writer, reader } = filled(0);
    const next = reader.batches().next();
    assert.equal(await isPending(next), true);
    writer.put(value(0));
    assert.deepEqual(await next, { value: values(1), done: false });
  });

  it('takes nothing before it is asked, and leaves the reader open', async () => {
    const { queue, reader } = filled(4);
    const batches = reader.batches(2);
    await turn();
    assert.equal(queue.length, 4 * unit);
    for await (const batch of batches) {
      await turn();
      assert.deepEqual([batch, queue.length], [values(2), 2 * unit]);
      break;
    }
    assert.deepEqual(takeAll(reader), values(2, 2));
  });

  it('delivers the data before a death, and refuses a bad max or a closed reader', async () => {
    const { writer, reader } = filled(2);
    writer.abort();
    const batches = reader.batches();
    assert.deepEqual((await batches.next()).value, values(2));
    await rejectsCode('PEER_DIED', batches.next());
    for (const max of [0, -1, 1.5, '2']) throwsCode('INVALID_ARGUMENT', () => reader.batches(max));
    reader.close();
    await rejectsCode('CLOSED', batches.next());
  });

  if (!can.messages) return;

  it('yields the values around JSON that is bad, even where it would join up', async () => {
    const pairs = [
      ['{', '}'],
      ['[1', '2]'],
      ['1,2', ''],
      ['"a', 'b"'],
      ['1]', '[2'],
    ];
    for (const bad of pairs) {
      const queue = create({ ...holding(256), codec: 'json' });
      const [before, after] = [range(30), range(30, 30)];
      const texts = [...before, ...bad, ...after].map((text) => Buffer.from(String(text)));
      open(queue.handle, { codec: 'bytes' }).writer().putMany(texts);
      const batches = queue.reader().batches();
      assert.deepEqual((await batches.next()).value, before);
      for (const text of bad) {
        const bytes = new Uint8Array(Buffer.from(text));
        await assert.rejects(batches.next(), { code: 'ERR_KFIFO_CODEC', bytes });
      }
      assert.deepEqual((await batches.next()).value, after);
    }
  });

  it('carries JSON of every sort through sendMany, for several laps', async () => {
    const { writer, reader } = withEnds(create({ ...holding(512), codec: 'json' }));
    const sorts = [
      (n) => ({ n, text: `],["\\${'ż😀'.repeat(n % 5)}` }),
      (n) => n,
      () => null,
      (n) => [n, [n, {}], '\ud83d'],
      (n) => ({ toJSON: (key) => `${n}, under "${key}"` }),
      (n) => new Date(n),
    ];
    const sent = range(900).map((n) => sorts[n % (n < 600 ? 4 : 6)](n));
    const sends = range(9).map((n) => writer.sendMany(sent.slice(100 * n, 100 * n + 100)));
    await rejectsCode('CODEC', writer.sendMany([...range(50), undefined]));
    writer.end();
    const expected = sent.map((each) => JSON.parse(JSON.stringify(each)));
    assert.deepEqual((await collect(reader.batches(70))).flat(), expected);
    await Promise.all(sends);
  });
});

describeEach('a run of writes to a stream', [], ({ filled, value, values }) => {
  it('arrives in order, though it is longer than the queue', async () => {
    const { writer, reader } = filled(0);
    const stream = writer.toStream();
    stream.cork();
    for (const each of values(11)) stream.write(each);
    stream.end();
    assert.deepEqual(await collect(reader), values(11));
    await finished(stream);
  });

  it('stores what came before a bad value', async () => {
    const { writer, reader } = filled(0);
    const stream = writer.toStream();
    stream.cork();
    for (const each of [...values(2), {}, value(3)]) stream.write(each);
    stream.uncork();
    assert.equal((await once(stream, 'error'))[0].code, 'ERR_KFIFO_INVALID_ARGUMENT');
    assert.deepEqual(takeAll(reader), values(2));
  });

  it('fails only the callbacks of the writes that were not stored', async () => {
    const stream = filled(0).writer.toStream();
    const told = [];
    stream.cork();
    for (const each of [...values(2), {}, value(3)])
      stream.write(each, (error) => told.push(error ? 'failed' : 'stored'));
    stream.uncork();
    await once(stream, 'error');
    assert.deepEqual(told, ['stored', 'stored', 'failed', 'failed']);
  });
});

describeEach('a flowing stream', ['handsOver'], ({ filled, values }) => {
  it('takes no more once its one listener is gone', async () => {
    const { queue, reader } = filled(4);
    const stream = reader.toStream();
    await once(stream, 'data');
    stream.destroy();
    await once(stream, 'close');
    assert.deepEqual(takeAll(queue.reader()), values(4).slice(1));
  });
});

describe('values that run code while they are encoded', () => {
  const ends = (capacity = 4096) => withEnds(RecordFifo.create({ capacity, codec: 'json' }));

  for (const finish of ['uncork', 'end']) {
    it(`may write to the stream, in a run that ${finish} starts`, async () => {
      const { writer, reader } = ends();
      const stream = writer.toStream();
      stream.cork();
      stream.write({ toJSON: () => (stream.write('nested'), 'first') });
      stream.write('second');
      stream[finish]();
      if (finish === 'uncork') stream.end();
      assert.deepEqual(await collect(reader), ['first', 'second', 'nested']);
      await finished(stream);
    });
  }

  it('are read once by putMany', () => {
    const { writer, reader } = ends();
    let calls = 0;
    writer.putMany(range(10).map(() => ({ é: { toJSON: () => calls++ } })));
    assert.deepEqual(
      takeAll(reader).map(({ é }) => é),
      range(10),
    );
  });

  it('reject sendMany with whatever they throw', async () => {
    const { writer } = withEnds(Fifo.create({ capacity: 4, type: struct({ x: 'int32' }) }));
    const frozen = Object.freeze(new Error('frozen'));
    await assert.rejects(
      writer.sendMany([
        {
          get x() {
            throw frozen;
          },
        },
      ]),
      frozen,
    );
  });
});

describeEach('an async wait', [], ({ filled, value }) => {
  it('does not spin before the microtasks that are pending have run', async () => {
    const { writer, reader } = filled(0);
    let spins = 0;
    for (const spin of ['spinBriefly', 'spinOn']) {
      const original = reader.core[spin].bind(reader.core);
      reader.core[spin] = (...given) => (spins++, original(...given));
    }
    await turn();
    const received = reader.receive();
    for (let hop = 0; hop < 20; hop++) await null;
    assert.equal(spins, 0);
    await turn();
    assert.ok(spins > 0, 'it did not spin after them either');
    writer.put(value(0));
    assert.equal(await received, value(0));
  });
});
