import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { BlockPool, SlotQueue } from 'kfifo';
import { closedAfterTest, freshName } from '../support/cleanup.mjs';
import { nextOfEach, startTogether } from '../support/crowds.mjs';
import { throwsCode } from '../support/errors.mjs';
import { startPeer } from '../support/peers.mjs';
import { range } from '../support/subjects.mjs';

const shape = { blocks: 5, blockSize: 3 };
const create = (options) => closedAfterTest(BlockPool.create({ ...shape, ...options }));
const allocAll = (pool) => range(pool.available).map(() => pool.alloc());

describe('BlockPool', () => {
  it('hands out each block once, then undefined, then what is freed', () => {
    for (const blocks of [1, 2, 5]) {
      const pool = create({ blocks });
      assert.deepEqual([pool.blocks, pool.blockSize, pool.available], [blocks, 3, blocks]);
      assert.deepEqual(allocAll(pool).sort(), range(blocks));
      assert.deepEqual([pool.alloc(), pool.available], [undefined, 0]);
      pool.free(blocks - 1);
      assert.deepEqual([pool.available, pool.alloc(), pool.alloc()], [1, blocks - 1, undefined]);
    }
  });

  it('has blocks of blockSize bytes that do not overlap, within bytesNeeded', () => {
    const needed = BlockPool.bytesNeeded(shape);
    const bytes = new Uint8Array(new SharedArrayBuffer(needed + 16)).fill(0xa5);
    throwsCode('INVALID_ARGUMENT', () => create({ memory: bytes.subarray(8, 7 + needed) }));
    const pool = create({ memory: bytes.subarray(8, 8 + needed) });
    for (const index of allocAll(pool)) pool.block(index).fill(250 + index);
    for (const index of range(5)) {
      assert.deepEqual([...pool.block(index)], Array(3).fill(250 + index));
      pool.free(index);
    }
    assert.deepEqual(allocAll(pool).sort(), range(5));
    assert.deepEqual([...bytes.slice(0, 8), ...bytes.slice(-8)], Array(16).fill(0xa5));
  });

  it('refuses a double free and a bad index, and stays whole', () => {
    const pool = create();
    const index = pool.alloc();
    pool.free(index);
    for (const free of range(5)) throwsCode('INVALID_ARGUMENT', () => pool.free(free));
    const held = allocAll(pool);
    for (const bad of [5, -1, 0.5, NaN, 2 ** 32, '0', 0n, null, undefined]) {
      throwsCode('INVALID_ARGUMENT', () => pool.free(bad), inspect(bad));
      throwsCode('INVALID_ARGUMENT', () => pool.block(bad), inspect(bad));
    }
    assert.deepEqual([held.sort(), pool.available], [range(5), 0]);
  });

  it('refuses bad options, and the handle of a queue', () => {
    for (const option of ['blocks', 'blockSize']) {
      for (const bad of [undefined, 0, -1, 1.5, '4']) {
        throwsCode('INVALID_ARGUMENT', () => create({ [option]: bad }), `${option}: ${bad}`);
      }
    }
    throwsCode('INVALID_ARGUMENT', () => create({ codec: 'json' }));
    throwsCode('TOO_LARGE', () => create({ blocks: 1 << 20, blockSize: 1 << 20 }));
    const { handle } = closedAfterTest(SlotQueue.create({ slots: 5, slotSize: 3 }));
    throwsCode('MISMATCH', () => BlockPool.open(handle.memory));
  });

  it('refuses everything once closed', () => {
    const pool = create();
    const index = pool.alloc();
    pool[Symbol.dispose]();
    for (const verb of ['alloc', 'free', 'block']) throwsCode('CLOSED', () => pool[verb](index));
    throwsCode('CLOSED', () => pool.available);
  });

  it('keeps its state under a name until unlink', () => {
    const { name, directory } = freshName();
    const options = { ...shape, name, directory };
    const first = BlockPool.openOrCreate(options);
    first.alloc();
    first.close();
    throwsCode('EXISTS', () => BlockPool.create(options));
    throwsCode('MISMATCH', () => BlockPool.openOrCreate({ ...options, blockSize: 4 }));
    const again = BlockPool.open(name, { directory });
    assert.equal(again.available, 4);
    again.close();
    assert.equal(BlockPool.unlink(name, { directory }), true);
    throwsCode('NOT_FOUND', () => BlockPool.open(name, { directory }));
  });

  for (const [where, place] of Object.entries({ thread: () => ({}), process: freshName })) {
    const jobFor = ({ handle }, role) => ({ engine: 'kfifo', kind: 'BlockPool', handle, role });

    it(`lets another ${where} read and free a block`, async () => {
      const pool = create(place());
      const index = pool.alloc();
      pool.block(index).set([7, 8, 9]);
      const peer = startPeer(where, { ...jobFor(pool, 'freeBlock'), index });
      assert.deepEqual([await peer.next(), pool.available], [[7, 8, 9], 5]);
      throwsCode('INVALID_ARGUMENT', () => pool.free(index));
    });

    it(`never gives one block to two racers, and loses none (${where})`, async () => {
      const pool = create(place());
      const jobs = range(3).map((id) => ({ ...jobFor(pool, 'borrowBlocks'), id, count: 100_000 }));
      await nextOfEach(await startTogether(where, jobs));
      assert.deepEqual([allocAll(pool).sort(), pool.alloc()], [range(5), undefined]);
    });
  }
});
