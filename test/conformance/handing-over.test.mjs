import assert from 'node:assert/strict';
import { dawdle } from '../support/styles.mjs';
import { describeEach, range, takeAll } from '../support/subjects.mjs';

/** Longer than the 2 ms after which the event loop is due a turn, even by the coarse clock. */
const WORK_MS = 5;

/** Uses up the event loop's patience, so that the next call on an end has to wait for its turn. */
async function runLate(writer) {
  await writer.ready();
  dawdle(WORK_MS);
}

describeEach("a result that waits for the event loop's turn", [], (subject) => {
  const { filled, values, value, can } = subject;
  const reads = {
    receive: (reader) => reader.receive(),
    'for await': async (reader) => (await reader[Symbol.asyncIterator]().next()).value,
    ...(can.redelivers && { lease: async (reader) => (await reader.lease()).value }),
  };

  for (const [verb, read] of Object.entries(reads)) {
    it(`comes before the writer's death, when two loops share ${verb}`, async () => {
      const { writer, reader } = filled(3);
      writer.abort();
      const seen = [];
      async function loop() {
        try {
          for (;;) {
            seen.push(await read(reader));
            dawdle(WORK_MS);
          }
        } catch (error) {
          seen.push(error.code);
          reader.close();
        }
      }
      await Promise.all([loop(), loop()]);
      assert.deepEqual(seen.slice(0, 4), [...values(3), 'ERR_KFIFO_PEER_DIED']);
    });
  }

  it('is not consumed before it can be handed over', async () => {
    const { queue, writer, reader } = filled(2);
    // The coarse clock may be late, and a result that comes at once is right too.
    await runLate(writer);
    let handedOver = 0;
    const pending = reader.receive().then(() => handedOver++);
    for (let hop = 0; hop < 8; hop++) await undefined;
    assert.equal(queue.length / subject.unit, 2 - handedOver);
    await pending;
  });

  it('keeps its place ahead of a get', async () => {
    const { writer, reader } = filled(2);
    await runLate(writer);
    const first = reader.receive();
    assert.deepEqual([reader.get(), await first], [value(1), value(0)]);
  });

  it('still lets timers run when a synchronous read has forced it ahead', async () => {
    const { reader, writer } = filled(4);
    writer.end();
    let [run, longest] = [0, 0];
    const timer = setInterval(() => (run = 0), 1);
    async function loop() {
      while ((await reader.receive()) !== undefined) {
        dawdle(3 * WORK_MS);
        longest = Math.max(longest, ++run);
        reader.skip(0);
      }
    }
    await Promise.all([loop(), loop()]).finally(() => clearInterval(timer));
    assert.ok(longest < 4, `${longest} bodies ran between two ticks`);
  });

  if (can.noCopy)
    it('gives up what was acquired, so a release after it consumes nothing', async () => {
      const { writer, reader } = filled(3);
      await runLate(writer);
      reader.acquire(2);
      const first = reader.receive();
      reader.release();
      assert.deepEqual([await first, ...takeAll(reader)], values(3));
    });

  if (can.handsOver && !can.drops)
    it("is not overtaken by a later send's failure", async () => {
      const { writer, reader } = filled(3);
      await runLate(writer);
      reader.abort();
      const seen = [];
      const note = (error) => seen.push(error?.code ?? 'stored');
      await Promise.all(range(2).map((index) => writer.send(value(index)).then(note, note)));
      assert.deepEqual(seen, ['stored', 'ERR_KFIFO_PEER_DIED']);
    });
});

describeEach('the error of a message that cannot be decoded', ['messages'], (subject) => {
  it('comes in the order of the messages', async () => {
    const queue = subject.create({ ...subject.holding(16), codec: 'json' });
    const raw = subject.open(queue.handle, { codec: 'bytes' }).writer();
    for (const text of ['1', '{', '3']) raw.put(Buffer.from(text));
    const reader = queue.reader();
    const seen = [];
    const note = (result) => seen.push(result.code ?? result);
    await Promise.all(range(3).map(() => reader.receive().then(note, note)));
    assert.deepEqual(seen, [1, 'ERR_KFIFO_CODEC', 3]);
  });
});

describeEach('JSON records in a backlog', ['messages'], ({ create, open, holding }) => {
  it('are each parsed alone, though some would parse together', () => {
    const queue = create({ ...holding(1024), codec: 'json' });
    const raw = open(queue.handle, { codec: 'bytes' }).writer();
    const padding = range(40).map((id) => ({ id, job: 'padding' }));
    const texts = padding.map((job) => JSON.stringify(job));
    for (const text of [...texts, '1,73,2,73,3', '[0', '{"job":"good"}', '0]', ...texts])
      assert.equal(raw.put(Buffer.from(text)), true);
    const reader = queue.reader();
    const seen = range(84).map(() => {
      try {
        return reader.get();
      } catch (error) {
        return error.code;
      }
    });
    const bad = 'ERR_KFIFO_CODEC';
    assert.deepEqual(seen, [...padding, bad, bad, { job: 'good' }, bad, ...padding]);
  });
});
