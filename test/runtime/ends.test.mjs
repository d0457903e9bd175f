import assert from 'node:assert/strict';
import { once } from 'node:events';
import { closeSync, openSync, statSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { BlockPool, Broadcast, Channel, Fifo, LinkedQueue, RecordFifo, SlotQueue } from 'kfifo';
import * as pure from 'kfifo/pure';
import { expectsRoster } from '../support/bells.mjs';
import { afterTest, closedAfterTest as kept, fileOf, freshName } from '../support/cleanup.mjs';
import { throwsCode } from '../support/errors.mjs';
import { needing } from '../support/needs.mjs';
import { startPuppet } from '../support/puppets.mjs';

const TEXT = { capacity: 64, codec: 'utf8' };
const SLOTS = { slots: 4, slotSize: 8, codec: 'utf8' };
const HERE = { pid: process.pid, threadId: 0, holdsLock: false };
const ENTRY_BYTES = 64;

const withRoster = expectsRoster ? it : (title) => it.skip(`${title} (needs a roster)`);
const named = (Queue, options) => kept(Queue.create({ ...options, ...freshName() }));

async function attachInWorker({ handle }, label) {
  const code = `
    const { parentPort, workerData: { path, handle, label } } = require('node:worker_threads');
    require(path).RecordFifo.open(handle).reader({ label });
    parentPort.on('message', () => {}).postMessage('attached');`;
  const path = createRequire(import.meta.url).resolve('kfifo');
  const worker = new Worker(code, { eval: true, workerData: { path, handle, label } });
  afterTest(() => worker.terminate());
  await once(worker, 'message');
  return worker;
}

describe('ends()', () => {
  for (const [title, make, ofReader] of [
    ['a Fifo', () => Fifo.create({ capacity: 8 })],
    ['a named RecordFifo', () => named(RecordFifo, TEXT)],
    ['a pure RecordFifo', () => pure.RecordFifo.create(TEXT)],
    ['a SlotQueue', () => SlotQueue.create(SLOTS)],
    ['a LinkedQueue', () => LinkedQueue.create({ codec: 'utf8' })],
    ['a Broadcast', () => Broadcast.create(TEXT), { lag: 0 }],
    ['a job queue', () => named(SlotQueue, { ...SLOTS, redeliver: true }), { leases: 0 }],
  ]) {
    it(`lists the labelled ends of ${title}, and none that was refused`, () => {
      const queue = kept(make());
      const label = 'é'.repeat(22);
      for (const bad of [`${label}x`, 'a\0b', '\ud800', 7, null])
        throwsCode('INVALID_ARGUMENT', () => queue.reader({ label: bad }));
      assert.deepEqual(queue.ends(), []);
      const reader = queue.reader({ label });
      queue.writer({ label: undefined });
      const [writing, reading] = ['writer', 'reader'].map((side) => ({ side, ...HERE }));
      assert.deepEqual(queue.ends(), [writing, { ...reading, ...ofReader, label }]);
      reader.close();
      queue.reader();
      assert.deepEqual(queue.ends(), [writing, { ...reading, ...ofReader }]);
      queue.close();
      throwsCode('CLOSED', () => queue.ends());
    });
  }

  it('gives only the side of an end that the other engine attached', () => {
    const queue = kept(RecordFifo.create(TEXT));
    const twin = kept(pure.RecordFifo.open(queue.handle));
    queue.writer({ label: 'native' });
    twin.reader({ label: 'pure' });
    assert.deepEqual(queue.ends()[1], { side: 'reader', holdsLock: false });
    assert.deepEqual(twin.ends()[0], { side: 'writer', holdsLock: false });
  });

  it("shows who has a side's turn", () => {
    const queue = kept(Fifo.create({ capacity: 8, writers: 'many' }));
    const [, second] = [queue.writer(), queue.writer(), queue.reader()];
    const locks = () => queue.ends().map(({ holdsLock }) => holdsLock);
    second.reserve(1);
    assert.deepEqual(locks(), [false, true, false]);
    second.commit(1);
    assert.deepEqual(locks(), [false, false, false]);
  });

  it("knows a worker's end of an unnamed queue", async () => {
    const queue = kept(RecordFifo.create(TEXT));
    const { threadId } = await attachInWorker(queue, 'resizer');
    assert.deepEqual(queue.ends(), [{ side: 'reader', ...HERE, threadId, label: 'resizer' }]);
  });

  withRoster("knows another process's end until it dies, as END_TAKEN does", async () => {
    const [queue, puppet] = [named(RecordFifo, TEXT), await startPuppet()];
    const { pid } = puppet;
    await (await puppet.open(queue.handle)).make('reader', { label: 'dæmon\n\x9b' });
    assert.deepEqual(queue.ends(), [{ side: 'reader', ...HERE, pid, label: 'dæmon\n\x9b' }]);
    assert.throws(() => queue.reader(), {
      code: 'ERR_KFIFO_END_TAKEN',
      message: `the queue '${queue.handle.name}' already has its one reader (pid ${pid}, label 'dæmon\\u000a\\u009b'); stop or close that one first`,
    });
    await puppet.kill();
    assert.deepEqual(queue.ends(), []);
  });

  needing('unshare --pid', withRoster)('marks a pid from another namespace', async () => {
    const behind = ['unshare', '--map-root-user', '--pid', '--fork', '--kill-child'];
    const [queue, puppet] = [named(RecordFifo, TEXT), await startPuppet({ behind })];
    await puppet.attach(queue.handle, 'reader');
    assert.deepEqual(queue.ends(), [{ side: 'reader', ...HERE, pid: 1, otherPidNamespace: true }]);
    assert.throws(() => queue.reader(), /\(pid 1 in another PID namespace\)/);
  });

  withRoster('takes no impossible pid from an entry that is overwritten', () => {
    const queue = named(RecordFifo, TEXT);
    queue.writer({ label: 'first seat' });
    const file = fileOf(queue.handle);
    const fd = openSync(file, 'r+');
    writeSync(fd, Buffer.alloc(56, 0xff), 0, 56, statSync(file).size - 256 * ENTRY_BYTES + 8);
    closeSync(fd);
    assert.deepEqual(queue.ends(), [{ side: 'writer', holdsLock: false }]);
  });

  withRoster('lets a second listener hear who the first is', () => {
    const place = freshName();
    kept(Channel.listen(place, () => {}));
    assert.throws(() => Channel.listen(place, () => {}), {
      code: 'ERR_KFIFO_END_TAKEN',
      message: `'${place.name}' has a listener already (pid ${process.pid}); stop that one first`,
    });
  });
});

describe('a mismatch of openOrCreate', () => {
  const AFTER = { ...TEXT, overflow: { dropOldestAfter: 5 } };

  it("names the queue, and the option in the caller's words", () => {
    for (const [Queue, options, change, words] of [
      [RecordFifo, TEXT, { capacity: 128 }, 'capacity: 64, not 128'],
      [RecordFifo, TEXT, { codec: 'json' }, "codec: 'utf8', not 'json'"],
      [RecordFifo, TEXT, { lengthBytes: 2 }, 'lengthBytes: 4, not 2'],
      [RecordFifo, TEXT, { writers: 'many' }, "writers: 'one', not 'many'"],
      [RecordFifo, TEXT, { readers: 'many' }, "readers: 'one', not 'many'"],
      [Broadcast, TEXT, { overflow: 'drop-oldest' }, "overflow: 'reject', not 'drop-oldest'"],
      [
        RecordFifo,
        AFTER,
        { overflow: { dropOldestAfter: 6 } },
        'overflow: { dropOldestAfter: 5 }, not { dropOldestAfter: 6 }',
      ],
      [Fifo, { capacity: 8 }, { type: 'int8' }, "type: 'uint8', not 'int8'"],
      [SlotQueue, SLOTS, { slots: 5 }, 'slots: 4, not 5'],
      [SlotQueue, SLOTS, { slotSize: 9 }, 'slotSize: 8, not 9'],
      [SlotQueue, SLOTS, { spareSlots: 2 }, 'spareSlots: 16, not 2'],
      [SlotQueue, SLOTS, { redeliver: true }, 'redeliver: false, not true'],
      [BlockPool, { blocks: 2, blockSize: 8 }, { blockSize: 9 }, 'blockSize: 8, not 9'],
    ]) {
      const { name, directory } = named(Queue, options).handle;
      assert.throws(() => Queue.openOrCreate({ ...options, ...change, name, directory }), {
        code: 'ERR_KFIFO_MISMATCH',
        message: new RegExp(`^the queue '${name}' exists with ${words};`),
      });
    }
  });

  it('names both classes, and in kfifo/pure the option', () => {
    const memory = new SharedArrayBuffer(4096);
    kept(RecordFifo.create({ ...TEXT, memory }));
    assert.throws(() => Fifo.openOrCreate({ memory }), /a RecordFifo, not a Fifo/);
    assert.throws(() => pure.RecordFifo.openOrCreate({ memory }), /codec: 'utf8', not 'bytes'/);
  });
});
