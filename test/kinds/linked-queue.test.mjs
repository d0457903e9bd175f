import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { afterTest, freshName } from '../support/cleanup.mjs';
import { nextOfEach } from '../support/crowds.mjs';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { startPeer } from '../support/peers.mjs';
import { range, takeAll, toSubject } from '../support/subjects.mjs';

const { engine, kind, Queue, create, open, pair, value, values } = toSubject({
  kind: 'LinkedQueue',
});
const HOUR = 3_600_000;

describe('LinkedQueue', () => {
  it('needs no options, and has no bound on the count or size of messages', () => {
    const queue = Queue.create();
    afterTest(() => queue.close());
    const sizes = [...range(3000), ...range(22).flatMap((bit) => range(3, 2 ** bit - 1))];
    const messages = sizes.map((size) => new Uint8Array(size).fill(size % 251));
    assert.equal(queue.writer().putMany(messages), messages.length);
    const { capacity, available, length, isFull } = queue;
    assert.deepEqual(
      [capacity, available, length, isFull],
      [Infinity, Infinity, sizes.length, false],
    );
    assert.deepEqual(takeAll(queue.reader()), messages);
  });

  it('counts payload bytes against maxBytes', async () => {
    const { queue, writer, reader } = pair({ maxBytes: 10, codec: 'utf8' });
    assert.throws(() => writer.put('x'.repeat(11)), {
      code: 'ERR_KFIFO_TOO_LARGE',
      message: /11.*maxBytes/,
    });
    await rejectsCode('TOO_LARGE', writer.send('x'.repeat(11)));
    assert.deepEqual(
      ['€€', '12345', '1234'].map((each) => writer.offer(each)),
      ['ok', 'full', 'ok'],
    );
    assert.deepEqual([queue.isFull, queue.available], [true, 0]);
    reader.skip();
    assert.deepEqual([writer.put('1234567'), writer.put('123456')], [false, true]);
  });

  it('has no placement and no overflow', () => {
    const memory = new SharedArrayBuffer(1 << 16);
    for (const option of [freshName(), { memory }, { overflow: 'drop-oldest' }]) {
      throwsCode('UNSUPPORTED', () => create(option), inspect(option));
    }
  });

  it('refuses a bad label or backlog', () => {
    const backlogs = [
      true,
      5,
      { threshold: -1 },
      { interval: NaN },
      { onWarning: 1 },
      { limit: 1 },
    ];
    for (const bad of [{ label: 7 }, ...backlogs.map((backlog) => ({ backlog }))]) {
      throwsCode('INVALID_ARGUMENT', () => create(bad), inspect(bad));
    }
  });

  it('checks the id in a handle', () => {
    const { handle } = create();
    for (const id of [1, handle.id + 1000, handle.id + 2 ** 32, Number.MAX_SAFE_INTEGER]) {
      throwsCode('NOT_FOUND', () => open({ ...handle, id }), `${id}`);
    }
    for (const id of [undefined, -1, NaN, 0.5, `${handle.id}`, {}]) {
      throwsCode('INVALID_ARGUMENT', () => open({ ...handle, id }), inspect(id));
    }
  });

  it('lives until its last object closes, and its id is not used again', () => {
    const { queue, writer } = pair();
    const { handle } = queue;
    const second = open(handle);
    writer.put(value(0));
    queue.close();
    assert.deepEqual(takeAll(second.reader()), values(1));
    second.close();
    create();
    throwsCode('NOT_FOUND', () => open(handle));
  });

  it('is unknown to another process', async () => {
    const peer = startPeer('process', { engine, kind, role: 'tryOpen', stray: create().handle });
    assert.equal(await peer.next(), 'ERR_KFIFO_NOT_FOUND');
  });
});

describe('the backlog warning', () => {
  function watched(backlog) {
    const warnings = [];
    const onWarning = (warning) => warnings.push(warning);
    const options = { codec: 'utf8', label: 'jobs', backlog: { ...backlog, onWarning } };
    return { warnings, ...pair(options) };
  }

  it('comes past the threshold, with the label and the counts, once an interval', () => {
    const { warnings, writer, reader } = watched({ threshold: 5, interval: HOUR });
    writer.putMany(values(2));
    reader.clear();
    for (const each of values(5)) writer.put(each);
    assert.deepEqual(warnings, []);
    for (const each of values(5000)) writer.put(each);
    assert.deepEqual(warnings, [{ label: 'jobs', written: 8, read: 2, waiting: 6 }]);
  });

  it('comes again after the interval, and only while the backlog lasts', async () => {
    const { warnings, writer, reader } = watched({ threshold: 2, interval: 10 });
    writer.putMany(values(3));
    await sleep(15);
    await writer.send(value(3));
    reader.clear();
    await sleep(15);
    writer.put(value(4));
    assert.deepEqual(
      warnings.map(({ waiting }) => waiting),
      [3, 4],
    );
  });

  it('is limited across all threads', async () => {
    const backlog = { threshold: 10, interval: HOUR };
    const { handle } = create({ codec: 'utf8', writers: 'many', backlog });
    const job = { engine, kind, handle, backlog, role: 'countWarnings' };
    const counts = await nextOfEach(range(2).map(() => startPeer('thread', job)));
    assert.deepEqual(counts.sort(), [0, 1]);
  });

  it('is a process warning past 100,000 by default, through a handle too, unless off', async () => {
    const listeners = process.listeners('warning');
    const warnings = [];
    process.removeAllListeners('warning').on('warning', (warning) => warnings.push(warning));
    afterTest(() => {
      process.removeAllListeners('warning');
      for (const listener of listeners) process.on('warning', listener);
    });
    for (const options of [{ label: 'quiet', backlog: false }, { label: 'loud' }]) {
      const writer = open(create({ codec: 'utf8', ...options }).handle).writer();
      for (let i = 0; i < 100_005; i++) writer.put('');
    }
    await once(process, 'warning');
    assert.deepEqual(
      warnings.map(({ name }) => name),
      ['KfifoBacklogWarning'],
    );
    assert.match(warnings[0].message, /loud.*100,?001/);
  });
});
