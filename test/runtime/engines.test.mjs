import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { closedAfterTest, freshName } from '../support/cleanup.mjs';
import { throwsCode } from '../support/errors.mjs';
import { kinds } from '../support/kinds.mjs';
import { engines, range } from '../support/subjects.mjs';

const { kfifo: native, 'kfifo/pure': pure } = engines;

describe('the two engines', () => {
  it('give the same classes to require and to import', () => {
    const require = createRequire(import.meta.url);
    for (const [name, api] of Object.entries(engines)) assert.equal(require(name).Fifo, api.Fifo);
  });

  for (const kind of ['Fifo', 'RecordFifo']) {
    const { holding, value } = kinds[kind];

    it(`agree on the size, the counter and the data of a ${kind}`, () => {
      const [first, second] = [native, pure].map((api) => {
        const queue = closedAfterTest(api[kind].create(holding(4)));
        assert.equal(queue.handle.memory.length, api[kind].bytesNeeded(holding(4)));
        const writer = queue.writer();
        writer.putMany(range(3).map(value));
        const { memory } = queue.handle;
        return { size: memory.length, in: memory.slice(256, 260), data: memory.slice(-16) };
      });
      assert.deepEqual(first, second);
    });

    for (const [from, to] of [Object.keys(engines), Object.keys(engines).reverse()]) {
      it(`${to} opens a ${kind} of ${from}, and each wakes the other`, async () => {
        const queue = closedAfterTest(engines[from][kind].create(holding(2)));
        const opened = closedAfterTest(engines[to][kind].open(queue.handle));
        const [writer, reader] = [queue.writer(), opened.reader()];
        throwsCode('END_TAKEN', () => opened.writer());
        // Left to their 100 ms second look, these 150 rounds would outlast the deadline.
        for (const each of range(150).map(value)) {
          const received = reader.receive();
          await new Promise(setImmediate);
          writer.put(each);
          const [got] = await Promise.all([received, writer.flush()]);
          assert.equal(got, each);
        }
      });
    }

    it(`kfifo/pure says which options of ${kind} it lacks`, () => {
      const lacking = [freshName(), { writers: 'many' }, { readers: 'many' }];
      for (const option of [...lacking, { overflow: 'drop-oldest' }]) {
        throwsCode('UNSUPPORTED', () => pure[kind].create({ ...holding(4), ...option }));
      }
      throwsCode('UNSUPPORTED', () => pure[kind].open('a-name'));
    });
  }
});
