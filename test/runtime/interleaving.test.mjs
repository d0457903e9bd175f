// Calls that meet on one thread in an order that is easy to get wrong.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { setImmediate as turn } from 'node:timers/promises';
import { Fifo, SlotQueue } from 'kfifo';
import { closedAfterTest, freshName } from '../support/cleanup.mjs';
import { inTime, scaled } from '../support/deadlines.mjs';
import { ROOT } from '../support/hosts.mjs';
import { range, takeAll, withEnds } from '../support/subjects.mjs';

const numbers = (capacity) => withEnds(closedAfterTest(Fifo.create({ capacity, type: 'int32' })));

describe('calls that interleave', () => {
  it('a blocking call behind a pending send hears of the death too', async () => {
    const { writer, reader } = numbers(2);
    writer.putMany([1, 2]);
    const pending = writer.send(3);
    const stream = reader.toStream().destroy();
    assert.equal(stream.destroyed && reader.closed, true);
    const died = { code: 'ERR_KFIFO_PEER_DIED' };
    assert.throws(() => writer.sendSync(4, { timeout: scaled(2000) }), died);
    await assert.rejects(pending, died);
  });

  it('a frozen clock does not stall put or get', () => {
    // In a process of its own, since kfifo takes its clock when it is loaded.
    const source = `
      let reads = 0;
      process.hrtime = () => (reads++, [1, 0]);
      const queue = require('kfifo').Fifo.create({ capacity: 2, type: 'int32' });
      const [writer, reader, got] = [queue.writer(), queue.reader(), []];
      reads = 0;
      for (let value = 0; value < 100; value++) got.push(writer.put(value) && reader.get());
      console.log(JSON.stringify({ reads, got }));
    `;
    const options = { cwd: ROOT, killSignal: 'SIGKILL', ...inTime };
    const { reads, got } = JSON.parse(execFileSync(process.execPath, ['-e', source], options));
    assert.deepEqual(got, range(100));
    assert.ok(reads > 0, 'the frozen clock is not the one that kfifo reads');
  });

  it('a reset from within a drain is refused', () => {
    const { queue, writer, reader } = numbers(4);
    writer.putMany([1, 2, 3]);
    assert.throws(() => reader.drain(() => queue.reset()), { code: 'ERR_KFIFO_INVALID_ARGUMENT' });
    assert.deepEqual(takeAll(reader), [2, 3]);
  });

  it('acquire leaves to a pending receive what is its due', async () => {
    const { writer, reader } = numbers(4);
    const received = reader.receive();
    writer.putMany([1, 2]);
    assert.deepEqual(reader.acquire(), [Int32Array.of(2)]);
    assert.equal(await received, 1);
    await turn();
    reader.release();
    assert.equal(reader.get(), undefined);
  });

  it('a slot queue can end, be reset and end again', () => {
    const { queue, writer, reader } = withEnds(
      closedAfterTest(SlotQueue.create({ slots: 1, slotSize: 8, codec: 'utf8' })),
    );
    const header = queue.handle.memory;
    const firstCell = new Uint32Array(header.buffer, header.byteOffset + 2176 + 16384, 1);
    for (const message of ['one', 'two']) {
      writer.put(message);
      writer.end();
      assert.deepEqual([reader.get(), reader.poll()], [message, { status: 'ended' }]);
      assert.equal(firstCell[0], 0x80000000);
      queue.reset();
      assert.equal(firstCell[0], 0, 'a seal left in place would not stop a writer in flight');
    }
  });

  it('a second copy of the library in one thread is woken as promptly as the first', async () => {
    const require = createRequire(import.meta.url);
    const loaded = { ...require.cache };
    for (const path of Object.keys(loaded))
      if (/dist[\\/].*\.js$/.test(path)) delete require.cache[path];
    const again = require('kfifo');
    Object.assign(require.cache, loaded);
    assert.notEqual(again.Fifo, Fifo);

    // Unwoken, each of these waits would last 100 ms, and together they would pass the deadline.
    const { writer, reader } = withEnds(
      closedAfterTest(again.Fifo.create({ capacity: 2, type: 'int32', ...freshName() })),
    );
    for (let value = 0; value < 500; value++) {
      const received = reader.receive();
      await turn();
      writer.put(value);
      assert.equal(await received, value);
    }
  });
});
