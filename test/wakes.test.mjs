// A lost wake-up only makes a wait late, since sleeps are short. Here it would last for ever.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { release } from 'node:os';
import { Fifo } from 'kfifo';
import { closedAfterTest, freshName } from './support/cleanup.mjs';
import { startPeer } from './support/peers.mjs';
import { range } from './support/subjects.mjs';

/** More than io_uring has room for at once. */
const MANY = 140;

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

/** A run on a build or an emulator that has none sets KFIFO_IO_URING=0. */
function hasFutexRings() {
  const [major, minor] = release().split('.').map(Number);
  if (process.platform !== 'linux' || major * 1000 + minor < 6007) return false;
  if (process.env.KFIFO_IO_URING === '0') return false;
  try {
    const allowed = readFileSync('/proc/sys/kernel/io_uring_disabled', 'utf8') === '0\n';
    return allowed && /^Seccomp:\s*0$/m.test(readFileSync('/proc/self/status', 'utf8'));
  } catch {
    return false;
  }
}

describe('an async wait is woken, with no timer to help it,', () => {
  for (const engine of ['kfifo', 'kfifo/pure']) {
    it(`in private memory, by ${engine}`, () => wakeAll('thread', 3, () => ({}), { engine }));
  }

  it('on named queues in a worker', () => wakeAll('thread', 3, freshName));

  it('on named queues through watcher threads', async () => {
    const added = await wakeAll('process', 8, freshName, { env: { KFIFO_IO_URING: '' } });
    if (process.platform === 'linux') assert.ok(added >= 8, `only ${added} threads were added`);
  });

  (hasFutexRings() ? it : it.skip)('on many named queues through io_uring', async () => {
    assert.equal(await wakeAll('process', MANY, freshName, { env: { KFIFO_IO_URING: '1' } }), 0);
  });
});
