import assert from 'node:assert/strict';
import { createHook } from 'node:async_hooks';
import { execFileSync } from 'node:child_process';
import { SlotQueue } from 'kfifo';
import { afterTest, closedAfterTest } from '../support/cleanup.mjs';
import { scaled } from '../support/deadlines.mjs';
import { throwsCode } from '../support/errors.mjs';
import { until } from '../support/programs.mjs';
import { range, withEnds } from '../support/subjects.mjs';

const JOBS = { slots: 4, slotSize: 16, codec: 'json', redeliver: true };
const HOUR = 3_600_000;
const patiently = { timeout: scaled(5000) };

function filled(count) {
  const queue = closedAfterTest(SlotQueue.create(JOBS));
  const { writer, reader } = withEnds(queue);
  writer.putMany(range(count));
  return { queue, writer, reader };
}

describe('nack with a delay', () => {
  it('lets other jobs pass, ends the lease, and lasts until the reader closes', () => {
    const { queue, reader } = filled(2);
    const lease = reader.leaseSync();
    lease.nack({ delay: HOUR });
    throwsCode('INVALID_ARGUMENT', () => lease.ack());
    lease[Symbol.dispose]();
    assert.deepEqual([reader.get(), reader.get(), queue.stats().leased], [1, undefined, 1]);
    reader.close();
    assert.equal(queue.reader().get(), 0);
  });

  for (const [when, next] of [
    ['waits', (reader) => reader.lease(patiently)],
    ['blocks', (reader) => reader.leaseSync(patiently)],
    ['is idle', (_, other) => other.lease(patiently)],
  ]) {
    it(`brings each job back when it is due, while the reader ${when}`, async () => {
      const { queue, writer, reader } = filled(3);
      const other = queue.reader();
      const delays = [HOUR, 30, 10.5];
      const leases = delays.map(() => reader.leaseSync());
      writer.end();
      const start = performance.now();
      for (const job of [0, 2, 1]) leases[job].nack({ delay: delays[job] });
      const jobs = [];
      while (jobs.length < 2) {
        const { value, deliveries } = await next(reader, other);
        assert.ok(performance.now() - start >= delays[value]);
        assert.equal(deliveries, 2);
        jobs.push(value);
      }
      assert.deepEqual(jobs.sort(), [1, 2]);
    });
  }

  it('refuses a bad delay, and leaves the lease as it was', () => {
    const lease = filled(1).reader.leaseSync();
    for (const delay of [-1, NaN, Infinity, 2 ** 31, '5', null, 5n])
      assert.throws(() => lease.nack({ delay }), /delay must be a number of milliseconds/);
    assert.throws(() => lease.nack({ delay: 1, tries: 2 }), /unknown option 'tries'/);
    lease.ack();
  });

  it('gives back at once for what a callback may be passed', () => {
    const { queue, reader } = filled(1);
    const error = Object.assign(new Error('busy'), { delay: HOUR });
    for (const given of [error, 'no', 500, null, [], { code: 1 }, { delay: 0 }]) {
      reader.leaseSync({ timeout: 0 }).nack(given);
      assert.equal(queue.length, 1);
    }
  });

  it('leaves no timer behind its reader, however many jobs it has delayed', async () => {
    const timers = new Set();
    let isWatching = true;
    const hook = createHook({
      init: (id, type) => isWatching && type === 'Timeout' && timers.add(id),
      destroy: (id) => timers.delete(id),
    }).enable();
    afterTest(() => hook.disable());
    for (const leave of ['close', 'abort']) {
      const { reader } = filled(2);
      for (let i = 0; i < 2; i++) reader.leaseSync().nack({ delay: HOUR });
      reader[leave]();
    }
    isWatching = false;
    assert.ok(timers.size > 0);
    await until(() => timers.size === 0);
  });

  it('keeps a process alive only while it waits', () => {
    const source = `const queue = require('kfifo').SlotQueue.create(${JSON.stringify(JOBS)});
      queue.writer().putMany([0, 1]);
      const reader = queue.reader();
      reader.leaseSync().nack({ delay: ${HOUR} });
      reader.leaseSync().nack({ delay: 20 });
      reader.lease().then(({ value }) => console.log(value));`;
    const options = { cwd: new URL('../..', import.meta.url), encoding: 'utf8', ...patiently };
    assert.equal(execFileSync(process.execPath, ['-e', source], options).trim(), '1');
  });
});

describe('a batch wait on a full queue of returned jobs', () => {
  it('ends at a refused write, though the writer has only an estimate of the length', () => {
    const { writer, reader } = withEnds(closedAfterTest(SlotQueue.create({ ...JOBS, slots: 200 })));
    writer.putMany(range(200));
    for (const [leased, returned] of [
      [200, 200],
      [120, 80],
    ]) {
      const leases = range(leased).map(() => reader.leaseSync());
      for (const lease of leases.slice(0, returned)) lease.nack();
      assert.equal(writer.put(0), false);
    }
    assert.equal(reader.readySync(180, patiently), true);
  });
});
