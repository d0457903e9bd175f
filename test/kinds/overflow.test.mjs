import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { afterTest, fileOf, freshName } from '../support/cleanup.mjs';
import { assertAllArrive, runCrowd } from '../support/crowds.mjs';
import { inTime, scaled } from '../support/deadlines.mjs';
import { throwsCode } from '../support/errors.mjs';
import { scatter } from '../support/scatter.mjs';
import { manySides, takeAll, toSubject } from '../support/subjects.mjs';

for (const kind of ['Fifo', 'RecordFifo', 'SlotQueue']) {
  const { Queue, create, open, pair, holding, value, values, room, can } = toSubject({ kind });
  const under = (overflow) => pair({ ...holding(4), overflow });

  describe(`overflow on a ${kind}`, () => {
    it("'drop-oldest' takes every write and keeps the newest, until reset", async () => {
      const { queue, writer, reader } = under('drop-oldest');
      assert.equal(writer.putMany(values(11)), 11);
      assert.deepEqual([writer.put(value(11)), writer.offer(value(12))], [true, 'ok']);
      await writer.ready(room, { timeout: 0 });
      await writer.send(value(13), { timeout: 0 });
      assert.equal(open(queue.handle).stats().dropped, 10);
      assert.deepEqual(takeAll(reader), values(4, 10));
      queue.reset();
      assert.equal(queue.stats().dropped, 0);
    });

    it('dropOldestAfter pushes back first, and again after each read', async () => {
      const patience = 40;
      const { queue, writer, reader } = under({ dropOldestAfter: patience });
      // Time spent with nothing to read does not count against the reader.
      await sleep(patience);
      for (const [from, count, dropped] of [
        [0, 4, 1],
        [5, 1, 2],
      ]) {
        const start = performance.now();
        reader.skip();
        writer.putMany(values(count, from));
        await writer.send(value(from + count));
        assert.ok(performance.now() - start >= patience - 1, 'the drop came early');
        assert.equal(queue.stats().dropped, dropped);
      }
      assert.equal(writer.offer(value(7)), 'ok');
      assert.deepEqual(takeAll(reader), values(4, 4));
    });

    it('a burst to a live reader loses nothing under dropOldestAfter', () => {
      const options = { overflow: { dropOldestAfter: scaled(3000) } };
      return assertAllArrive('thread', {
        kind,
        options,
        room: 64,
        writers: 1,
        readers: 1,
        count: 30_000,
      });
    });

    const ends = { Fifo: 1, RecordFifo: 1, SlotQueue: 2 }[kind];
    const races = [['thread', ends, {}], ...(can.records ? [['process', 2, manySides]] : [])];
    for (const [where, each, sides] of races) {
      it(`a racing reader gets whole messages, and the counts add up (${each} to ${each}, ${where})`, async () => {
        const [count, options] = [200_000 / each, { overflow: 'drop-oldest', ...sides }];
        const crowd = { kind, options, room: 4, writers: each, readers: each, count };
        const { delivered, dropped, waiting } = await runCrowd(where, crowd);
        assert.equal(delivered + dropped + waiting, 200_000);
        assert.ok(delivered > 0 && dropped > 0, `${delivered} delivered, ${dropped} dropped`);
      });
    }

    it('refuses a bad policy, and openOrCreate a different one', () => {
      const delays = [-1, NaN, '5', undefined].map((dropOldestAfter) => ({ dropOldestAfter }));
      for (const overflow of [true, null, 'drop-newest', { dropOldestAfter: 1, x: 1 }, ...delays]) {
        throwsCode(
          'INVALID_ARGUMENT',
          () => create({ ...holding(4), overflow }),
          inspect(overflow),
        );
      }
      const options = { ...holding(4), ...freshName() };
      Queue.create({ ...options, overflow: { dropOldestAfter: 5 } }).close();
      for (const overflow of ['reject', 'drop-oldest', { dropOldestAfter: 6 }]) {
        throwsCode('MISMATCH', () => Queue.openOrCreate({ ...options, overflow }));
      }
    });

    if (!can.ring) return;

    it('refuses to lend memory that a drop could overwrite', () => {
      const fd = openSync(fileOf(freshName()), 'w');
      afterTest(() => closeSync(fd));
      for (const overflow of ['drop-oldest', { dropOldestAfter: 1000 }]) {
        const { writer, reader } = under(overflow);
        writer.put(value(0));
        throwsCode('UNSUPPORTED', () => reader.acquire());
        throwsCode('UNSUPPORTED', () => reader.drainTo(fd));
        assert.deepEqual(takeAll(reader), values(1));
      }
    });

    it('does not skip a message in place of the peeked one that was dropped', () => {
      const { writer, reader } = under('drop-oldest');
      writer.putMany(values(4));
      assert.equal(reader.peek(), value(0));
      writer.put(value(4));
      assert.equal(reader.skip(), 0);
      assert.deepEqual(takeAll(reader), values(4, 1));
    });

    it('drops to make room for a reservation', () => {
      const { writer, reader } = under('drop-oldest');
      writer.putMany(values(4));
      scatter(writer.reserve(room), can.records ? Buffer.from(value(4)) : [value(4)]);
      writer.commit(room);
      assert.deepEqual(takeAll(reader), values(4, 1));
    });
  });
}

describe('overflow with no reader', () => {
  it('leaves the newest data, counts the rest and prints nothing', () => {
    const kinds = ['Fifo', 'RecordFifo', 'SlotQueue'].map((kind) =>
      toSubject({ kind, placement: 'named' }),
    );
    const queues = kinds.flatMap(({ create, holding, values }) =>
      ['drop-oldest', { dropOldestAfter: 5 }].map((overflow) => ({
        queue: create({ ...holding(4), overflow }),
        sent: values(500),
      })),
    );
    const program = fileURLToPath(new URL('../support/peers/send-all.mjs', import.meta.url));
    const input = JSON.stringify(queues.map(({ queue, sent }) => [queue.handle, sent]));
    const run = spawnSync(process.execPath, [program], { ...inTime, input, encoding: 'utf8' });
    assert.deepEqual([run.status, run.stdout, run.stderr], [0, '', '']);
    for (const { queue, sent } of queues) {
      assert.deepEqual([takeAll(queue.reader()), queue.stats().dropped], [sent.slice(-4), 496]);
    }
  });
});
