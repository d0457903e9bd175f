import assert from 'node:assert/strict';
import { setImmediate as turn } from 'node:timers/promises';
import { BlockPool } from 'kfifo';
import { collectGarbage } from '../support/peers/garbage.mjs';
import { closedAfterTest, freshName } from '../support/cleanup.mjs';
import { gather, scatter } from '../support/scatter.mjs';
import { describeEach, range, subjects, takeAll } from '../support/subjects.mjs';

/** The runtime may refuse either, as it does for shared memory. That harms nothing too. */
function unlessRefused(detach) {
  return (view) => {
    try {
      detach(view);
    } catch (error) {
      if (!(error instanceof TypeError) && error.name !== 'DataCloneError') throw error;
    }
  };
}

const detachers = Object.entries({
  'a web byte stream': unlessRefused(
    (view) => new ReadableStream({ type: 'bytes', start: (stream) => stream.enqueue(view) }),
  ),
  'a transfer': unlessRefused((view) => structuredClone(view, { transfer: [view.buffer] })),
});

const bytesOf = (index, length = 8) => Uint8Array.from(range(length, index));

for (const [how, detach] of detachers) {
  describeEach(`a view that ${how} detaches`, ['noCopy'], (subject) => {
    const { pair, filled, value, values, room, can } = subject;
    const contentOf = (index) => (can.records ? [...Buffer.from(value(index))] : [value(index)]);

    it('leaves a reader the remaining values, and both ends their use', async () => {
      const { writer, reader } = filled(4);
      for (const index of range(12)) {
        const views = can.records ? reader.acquire() : reader.acquire(1);
        assert.deepEqual(gather(views), contentOf(index));
        views.forEach(detach);
        reader.release();
        assert.equal(writer.put(value(index + 4)), true);
        assert.equal(reader.peek(), value(index + 1));
      }
      writer.end();
      assert.deepEqual(await reader.toStream().take(5).toArray(), values(4, 12));
    });

    it('leaves a writer its reservation, and both ends their use', () => {
      const { writer, reader } = filled(0);
      for (const index of [0, 3, 6, 9]) {
        const views = writer.reserve(room);
        scatter(views, contentOf(index));
        views.forEach(detach);
        writer.commit(room);
        writer.put(value(index + 1));
        writer.putMany([value(index + 2)]);
        assert.deepEqual(takeAll(reader), values(3, index));
      }
    });

    it('leaves the second view across the wrap', () => {
      const { writer, reader } = pair({ capacity: 16 });
      writer.putMany(can.records ? [bytesOf(0, 6)] : bytesOf(0, 14));
      reader.clear();
      const free = writer.reserve(8);
      free[0].set([0, 1]);
      detach(free[0]);
      free[1].set(bytesOf(2, 6));
      writer.commit(8);
      const [first, second] = reader.acquire();
      assert.deepEqual([...first], [0, 1]);
      detach(first);
      assert.deepEqual([...second], range(6, 2));
    });
  });

  describeEach(`a value of drain that ${how} detaches`, [], ({ pair, holding, api, can }) => {
    it('leaves the rest of the batch, and later ones', () => {
      const content = can.messages ? { codec: 'bytes' } : { type: api.fixedBytes(8) };
      const { writer, reader } = pair({ ...holding(256), ...content });
      for (const round of range(12)) {
        const [batch, seen] = [range(100, round).map((index) => bytesOf(index)), []];
        assert.equal(writer.putMany(batch), 100);
        reader.drain((bytes) => {
          if (seen.push(Uint8Array.from(bytes)) % 40 === 0) detach(bytes);
        });
        assert.deepEqual(seen, batch);
      }
    });
  });

  describe(`a block of a named pool that ${how} detaches`, () => {
    it("leaves the other blocks' views, the block's bytes and the pool", () => {
      const pool = closedAfterTest(BlockPool.create({ blocks: 3, blockSize: 2, ...freshName() }));
      const other = closedAfterTest(BlockPool.open(pool.handle));
      const [lost, kept] = [pool.alloc(), pool.alloc()];
      const view = pool.block(kept);
      detach(pool.block(lost).fill(7));
      view.fill(9);
      assert.deepEqual([...pool.block(lost), ...other.block(kept)], [7, 7, 9, 9]);
      pool.free(lost);
      assert.equal(pool.available, 2);
    });
  });
}

describe('a view whose owner is garbage', () => {
  async function collect() {
    // Finalizers run on a later turn, and what they let go of needs another collection.
    for (let round = 0; round < 2; round++) await turn(collectGarbage());
  }

  it('stays shared, if it is of a block', async () => {
    const keepers = [
      (view) => view,
      (view) => view.subarray(0),
      (view) => Buffer.from(view.buffer, view.byteOffset, 2),
    ];
    const cases = [freshName, () => ({})].flatMap((place) =>
      keepers.map((keep) => {
        const pool = closedAfterTest(BlockPool.create({ blocks: 1, blockSize: 2, ...place() }));
        return { pool, view: keep(BlockPool.open(pool.handle).block(pool.alloc())) };
      }),
    );
    await collect();
    for (const { pool, view } of cases) {
      pool.block(0)[0] = 7;
      view[1] = 9;
      assert.deepEqual([...view, ...pool.block(0)], [7, 9, 7, 9]);
    }
  });

  it('stays shared, if it is of an acquisition or a reservation', async () => {
    const cases = subjects
      .filter(({ can }) => can.noCopy)
      .map(({ title, Queue, create, value, room, can }) => {
        const [read, written] = [create(), create()];
        read.writer().put(value(0));
        const [acquired] = Queue.open(read.handle)
          .reader(can.handsOver ? undefined : { from: 'oldest' })
          .acquire();
        const [reserved] = Queue.open(written.handle).writer().reserve(room);
        reserved.set(acquired);
        return { title, views: [acquired, reserved], content: [...acquired] };
      });
    await collect();
    for (const { title, views, content } of cases) {
      for (const view of views) assert.deepEqual([...view], content, title);
    }
  });
});
