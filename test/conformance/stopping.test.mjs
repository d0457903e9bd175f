// What a service needs in order to stop cleanly, and to outlive one bad message.
import assert from 'node:assert/strict';
import { getEventListeners, once } from 'node:events';
import { setImmediate as turn } from 'node:timers/promises';
import { Broadcast, RecordFifo } from 'kfifo';
import { afterTest, closedAfterTest } from '../support/cleanup.mjs';
import { inTime, isPending } from '../support/deadlines.mjs';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { dawdle } from '../support/styles.mjs';
import { describeEach, takeAll } from '../support/subjects.mjs';

const DONE = { value: undefined, done: true };
const LOOPS = {
  values: (reader, options) => reader.values(options),
  batches: (reader, options) => reader.batches(2, options),
};

async function collect(iterable) {
  const all = [];
  for await (const each of iterable) all.push(each);
  return all.flat();
}

describeEach('a loop with `until`', [], ({ pair, filled, value, values }) => {
  for (const [name, loop] of Object.entries(LOOPS)) {
    it(`ends ${name} quietly, whether the queue closes before or after, and keeps no listener`, async () => {
      for (const order of [['abort'], ['abort', 'close'], ['close', 'abort']]) {
        const { queue, writer, reader } = pair();
        const stop = new AbortController();
        const steps = loop(reader, { until: stop.signal });
        const waiting = steps.next();
        for (const step of order) (step === 'abort' ? stop : queue)[step]();
        if (!queue.closed) writer.put(value(0));
        assert.deepEqual([await waiting, await steps.next()], [DONE, DONE]);
        assert.deepEqual(getEventListeners(stop.signal, 'abort'), []);
        if (!queue.closed) assert.deepEqual(takeAll(reader), values(1));
      }
    });

    it(`takes nothing more in ${name}, even if it waited only for the event loop`, async () => {
      const { reader } = filled(4);
      const stop = new AbortController();
      const steps = loop(reader, { until: stop.signal });
      const first = (await steps.next()).value;
      dawdle(3);
      const second = steps.next();
      stop.abort();
      const seen = [first, (await second).value].flatMap((each) =>
        each === undefined ? [] : name === 'values' ? [each] : each,
      );
      assert.deepEqual(await steps.next(), DONE);
      assert.deepEqual([...seen, ...takeAll(reader)], values(4));
    });
  }

  it('still fails at a close without an abort, and refuses bad options', async () => {
    const { reader } = pair();
    for (const options of [null, { until: true }, { onError: 1 }, { signal: undefined }])
      throwsCode('INVALID_ARGUMENT', () => reader.values(options));
    const waiting = reader.values({ until: new AbortController().signal, onError() {} }).next();
    reader.close();
    await rejectsCode('CLOSED', waiting);
  });
});

describeEach('a loop with `onError`', ['messages'], ({ create, open, holding }) => {
  function spoiled(texts) {
    const queue = create({ ...holding(16), codec: 'json' });
    const reader = queue.reader();
    const raw = open(queue.handle, { codec: 'bytes' }).writer();
    const write = () => (texts.forEach((text) => raw.put(Buffer.from(text))), raw.end());
    const errors = [];
    const onError = ({ bytes }) => errors.push(`${Buffer.from(bytes)}`);
    return { reader, raw, write, errors, onError };
  }

  for (const [name, loop] of Object.entries(LOOPS)) {
    it(`goes on in ${name} past each message that cannot be decoded`, async () => {
      const { reader, write, errors, onError } = spoiled(['{', '1', '[', ']', '2', '}']);
      const all = collect(loop(reader, { onError }));
      await turn();
      write();
      assert.deepEqual(await all, [1, 2]);
      assert.deepEqual(errors, ['{', '[', ']', '}']);
    });
  }

  it('can be stopped while it waits after a bad message', async () => {
    const { reader, raw } = spoiled([]);
    raw.put(Buffer.from('{'));
    const stop = new AbortController();
    const onError = () => setImmediate(() => stop.abort());
    assert.deepEqual(await reader.values({ until: stop.signal, onError }).next(), DONE);
  });

  it('is the only loop that passes a bad message over', async () => {
    const { reader, write } = spoiled(['[', '1', '{']);
    write();
    const stop = new AbortController();
    const batches = reader.batches(9, { until: stop.signal });
    await rejectsCode('CODEC', batches.next());
    assert.deepEqual((await batches.next()).value, [1]);
    stop.abort();
    assert.deepEqual(await batches.next(), DONE);
    throwsCode('CODEC', () => reader.get());
  });

  it('reports a consumed bad message if it is stopped while it waits for the event loop', async () => {
    const { reader, write, errors, onError } = spoiled(['1', '{']);
    write();
    const stop = new AbortController();
    const batches = reader.batches(9, { until: stop.signal, onError });
    await batches.next();
    dawdle(3);
    const last = batches.next();
    stop.abort();
    assert.deepEqual([await last, errors], [DONE, ['{']]);
  });

  it('reports a consumed bad message even if the reader is closed at the abort', async () => {
    const { reader, write, errors, onError } = spoiled(['1', '{']);
    write();
    const stop = new AbortController();
    const batches = reader.batches(9, { until: stop.signal, onError });
    await batches.next();
    stop.abort();
    reader.close();
    assert.deepEqual([await batches.next(), errors], [DONE, ['{']]);
  });

  it('reports the message that ended the last batch, and passes on what onError throws', async () => {
    const { reader, write, errors, onError } = spoiled(['1', '{', '[', '2']);
    write();
    const stop = new AbortController();
    for await (const batch of reader.batches(9, { until: stop.signal, onError })) {
      assert.deepEqual(batch, [1]);
      stop.abort();
    }
    assert.deepEqual(errors, ['{']);
    const failing = reader.values({ onError: assert.ifError });
    await assert.rejects(failing.next(), { code: 'ERR_ASSERTION' });
    assert.equal(reader.get(), 2);
  });
});

describe('a loop whose `until` aborts as a read fails', () => {
  it('still throws that error', async () => {
    const queue = closedAfterTest(RecordFifo.create({ capacity: 64 }));
    const reader = queue.reader();
    const stop = new AbortController();
    const step = reader.values({ until: stop.signal }).next();
    queue.writer().abort();
    // A departure fails every call that waits, so the loop's read fails with this one.
    throwsCode('PEER_DIED', () => reader.receiveSync(inTime));
    stop.abort();
    await rejectsCode('PEER_DIED', step);
  });
});

describe('a loop whose `until` is aborted by onMissed', () => {
  it('leaves the message after the gap in the queue', async () => {
    const topic = closedAfterTest(
      Broadcast.create({ capacity: 64, codec: 'json', overflow: 'drop-oldest' }),
    );
    const stop = new AbortController();
    const [writer, reader] = [topic.writer(), topic.reader({ onMissed: () => stop.abort() })];
    for (let i = 0; i < 50; i++) writer.put(i);
    await turn();
    assert.deepEqual(await collect(reader.batches(100, { until: stop.signal })), []);
    assert.equal(reader.get(), reader.missed);
  });
});

describeEach('a stream with `onRefused`', ['messages', 'bounded'], ({ pair, holding }) => {
  function start(options, room = 16) {
    const ends = pair({ ...holding(room), codec: 'utf8' });
    const refused = [];
    const onRefused = ({ code }, value) => refused.push([code.slice(10), value]);
    const stream = ends.writer.toStream({ ...options, onRefused }).on('error', assert.ifError);
    return { ...ends, stream, refused };
  }
  const LONG = 'x'.repeat(1 << 16);

  for (const options of [{}, { sync: true }]) {
    it(`lives on past what it cannot store, corked or not, with ${JSON.stringify(options)}`, async () => {
      const { reader, stream, refused } = start(options);
      const called = [];
      for (const isCorked of [false, true]) {
        if (isCorked) stream.cork();
        for (const each of ['a', LONG, 7, 'b']) stream.write(each, (error) => called.push(!error));
      }
      await once(stream.end(), 'close');
      assert.deepEqual(takeAll(reader), ['a', 'b', 'a', 'b']);
      const each = [
        ['TOO_LARGE', LONG],
        ['INVALID_ARGUMENT', 7],
      ];
      assert.deepEqual([refused, called], [[...each, ...each], Array(8).fill(true)]);
    });
  }

  it('gives it what the codec refuses, and lives on even if it throws', async () => {
    const uncaught = new Promise((resolve) => process.setUncaughtExceptionCaptureCallback(resolve));
    afterTest(() => process.setUncaughtExceptionCaptureCallback(null));
    const { writer, reader } = pair({ ...holding(16), codec: 'json' });
    const onRefused = (error) => {
      throw error;
    };
    const stream = writer.toStream({ onRefused });
    for (const each of [1, 2n, 3]) stream.write(each);
    await once(stream.end(), 'finish');
    assert.deepEqual([takeAll(reader), (await uncaught).code], [[1, 3], 'ERR_KFIFO_CODEC']);
  });

  it('gives it what comes after a close or an end', async () => {
    const ways = {
      CLOSED: [
        ({ queue }) => queue.close(),
        ({ stream }) => stream.end(),
        ({ stream }) => stream.destroy(),
      ],
      ENDED: [({ writer }) => writer.end()],
    };
    for (const [code, stops] of Object.entries(ways)) {
      for (const stop of stops) {
        const started = start({});
        stop(started);
        await new Promise((resolve) => started.stream.write('late', resolve));
        started.stream.end();
        await turn();
        assert.deepEqual(started.refused, [[code, 'late']]);
      }
    }
  });

  it('gives it what a destroy discards, and a value for a second end', async () => {
    const texts = Array.from({ length: 40 }, (_, i) => `${i}`);
    const { reader, stream, refused } = start({}, 2);
    for (const text of texts.slice(0, -1)) stream.write(text);
    await once(stream.end().end(texts.at(-1)).destroy(), 'close');
    await turn();
    const seen = [...takeAll(reader), ...refused.map(([, text]) => text)];
    assert.deepEqual(seen.sort(), texts.sort());
  });

  it('gives it each write that still waited for room at the close', async () => {
    const { writer, reader, stream, refused } = start({}, 2);
    const texts = Array.from({ length: 40 }, (_, i) => `${i}`);
    for (const text of texts) stream.write(text);
    const finished = once(stream.end(), 'finish');
    assert.ok(await isPending(finished));
    writer.close();
    await finished;
    assert.deepEqual([...takeAll(reader), ...refused.map(([, text]) => text)], texts);
  });
});

describe('a stream with `onRefused` whose reader has died', () => {
  it('fails, since that is no refusal', async () => {
    const queue = closedAfterTest(RecordFifo.create({ capacity: 64, codec: 'utf8' }));
    const refused = [];
    const stream = queue.writer().toStream({ onRefused: (error) => refused.push(error) });
    queue.reader().abort();
    for (let i = 0; i < 5; i++) stream.write('x'.repeat(20));
    await rejectsCode('PEER_DIED', once(stream.end(), 'finish'));
    assert.ok(refused.every(({ code }) => code === 'ERR_KFIFO_CLOSED'));
  });
});

describeEach("an error from a named queue's end", ['named'], ({ pair }) => {
  it('names the queue', async () => {
    const { queue, reader } = pair();
    const message = new RegExp(`^queue '${queue.handle.name}': `);
    await assert.rejects(reader.receive({ timeout: 0 }), { code: 'ERR_KFIFO_TIMEOUT', message });
    assert.throws(() => reader.receiveSync({ timeout: 1 }), { code: 'ERR_KFIFO_TIMEOUT', message });
    queue.close();
    for (const call of [() => reader.get(), () => queue.stats()])
      assert.throws(call, { code: 'ERR_KFIFO_CLOSED', message });
  });
});
