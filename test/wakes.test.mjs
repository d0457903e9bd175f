// A lost wake-up only makes a wait late, since sleeps are short. Here it would last for ever.
import assert from 'node:assert/strict';
import { Fifo } from 'kfifo';
import { closedAfterTest, freshName } from './support/cleanup.mjs';
import { startPeer } from './support/peers.mjs';
import { range } from './support/subjects.mjs';

async function wakeAll(where, count, placement, { engine = 'kfifo', env } = {}) {
  const create = () => closedAfterTest(Fifo.create({ capacity: 4, type: 'int32', ...placement() }));
  const queues = range(count).map(create);
  const writers = queues.map((queue) => queue.writer());
  const handles = queues.map((queue) => queue.handle);
  const job = { engine, kind: 'Fifo', role: 'receiveWithoutTimers', handles, rounds: 2 };
  const peer = startPeer(where, job, env);
  const sent = [range(count), range(count, 1000)];
  for (const values of sent) {
    assert.equal(await peer.next(), 'asleep');
    writers.forEach((writer, index) => writer.put(values[index]));
  }
  const { received, addedThreads } = await peer.next();
  assert.deepEqual([received, await peer.exited], [sent, 0]);
  return addedThreads;
}

describe('an async wait is woken, with no timer to help it,', () => {
  for (const engine of ['kfifo', 'kfifo/pure']) {
    it(`in private memory, by ${engine}`, () => wakeAll('thread', 3, () => ({}), { engine }));
  }

  it('on named queues in a worker', () => wakeAll('thread', 3, freshName));

  it('on named queues through watcher threads', async () => {
    const added = await wakeAll('process', 8, freshName);
    if (process.platform === 'linux') assert.ok(added >= 8, `only ${added} threads were added`);
  });
});
