import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { closeSync, openSync, readFileSync, writeSync } from 'node:fs';
import { release } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Fifo } from 'kfifo';
import { afterTest, closedAfterTest, fileOf, freshName } from '../support/cleanup.mjs';
import { inTime, scaled } from '../support/deadlines.mjs';
import { needing } from '../support/needs.mjs';
import { startPeer } from '../support/peers.mjs';
import { range } from '../support/subjects.mjs';

/** More than one thread can sleep on. */
const MANY = 140;

const create = (place) => closedAfterTest(Fifo.create({ capacity: 4, type: 'int32', ...place }));
const createAll = (count, placement = freshName) => range(count).map(() => create(placement()));
const handlesOf = (queues) => queues.map((queue) => queue.handle);

async function wakeAll(where, count, placement, { engine = 'kfifo', env } = {}) {
  const queues = createAll(count, placement);
  const writers = queues.map((queue) => queue.writer());
  const handles = handlesOf(queues);
  const job = { engine, kind: 'Fifo', role: 'receiveWithoutTimers', handles, rounds: 2 };
  const peer = startPeer(where, { ...job, countsThreads: where === 'process' }, env);
  const sent = [range(count), range(count, 1000)];
  for (const values of sent) {
    assert.equal(await peer.next(), 'asleep');
    writers.forEach((writer, index) => writer.put(values[index]));
  }
  const { received, addedThreads } = await peer.next();
  assert.deepEqual([received, await peer.exited], [sent, 0]);
  return addedThreads;
}

/** A run on a build or an emulator without futex_waitv sets KFIFO_FUTEX_WAITV=0. */
function sharesThreads() {
  const [major, minor] = release().split('.').map(Number);
  if (process.platform !== 'linux' || major * 1000 + minor < 5016) return false;
  if (process.env.KFIFO_FUTEX_WAITV === '0') return false;
  return /^Seccomp:\s*0$/m.test(readFileSync('/proc/self/status', 'utf8'));
}

const itShares = sharesThreads() ? it : it.skip;

function refusingFutexWaitv(errno) {
  const { directory, name } = freshName();
  const library = join(directory, `${name}.so`);
  const source = fileURLToPath(new URL('../support/peers/refuse-futex-waitv.c', import.meta.url));
  execFileSync('cc', ['-shared', '-fPIC', `-DREFUSAL=${errno}`, '-o', library, source]);
  return { LD_PRELOAD: `${process.env.LD_PRELOAD ?? ''} ${library}` };
}

// A lost wake-up only makes a wait late, since sleeps are short. Here it would last for ever.
describe('an async wait is woken, with no timer to help it,', () => {
  for (const engine of ['kfifo', 'kfifo/pure']) {
    it(`in private memory, by ${engine}`, () => wakeAll('thread', 3, () => ({}), { engine }));
  }

  it('on named queues in a worker', () => wakeAll('thread', 8, freshName));

  itShares('on many named queues, by a few threads', async () => {
    const added = await wakeAll('process', MANY, freshName);
    assert.ok(added <= 6, `${added} threads were added`);
  });

  it('by a thread for each queue, with KFIFO_FUTEX_WAITV=0', async () => {
    const added = await wakeAll('process', 8, freshName, { env: { KFIFO_FUTEX_WAITV: '0' } });
    if (process.platform === 'linux') assert.equal(added, 8);
  });

  for (const errno of ['ENOSYS', 'EPERM']) {
    needing('Linux and cc', itShares)(`likewise where futex_waitv gives ${errno}`, async () => {
      assert.equal(await wakeAll('process', 8, freshName, { env: refusingFutexWaitv(errno) }), 8);
    });
  }

  it('while queues turn busy and quiet, are read by blocking calls, and close', async function () {
    this.timeout(scaled(20000));
    const [answers, ...queues] = createAll(1 + (sharesThreads() ? MANY : 40));
    const [reader, writers] = [answers.reader(), queues.map((queue) => queue.writer())];
    const job = { role: 'echoWithoutTimers', handle: answers.handle, handles: handlesOf(queues) };
    const peer = startPeer('process', { engine: 'kfifo', kind: 'Fifo', ...job });
    const ask = (writer, value) => {
      writer.put(value);
      assert.equal(reader.receiveSync(inTime), value);
    };
    assert.equal(await peer.next(), 'asleep');
    while (writers.length > 0) {
      // More than fit on the thread for busy queues. The pause lets the last lot count as quiet.
      const busy = writers.splice(0, 35);
      for (const value of range(30)) busy.forEach((writer) => ask(writer, value));
      // The pauses make the blocking calls sleep, on events that no async wait is watching.
      for (const writer of busy.slice(-4)) {
        for (const value of [-1, -2, -3, 0, 1]) await delay(2).then(() => ask(writer, value));
      }
      for (const writer of busy.slice(0, 8)) writer.end();
      await delay(300);
      for (const writer of busy.slice(8)) ask(writer, 0);
      for (const writer of busy.slice(8, 30)) writer.end();
    }
  });
});

describe('watcher threads', () => {
  itShares('end with a worker that is terminated in mid-wait', async () => {
    const handles = handlesOf(createAll(MANY));
    const peer = startPeer('process', { engine: 'kfifo', role: 'terminateWaiters', handles });
    const added = await peer.next();
    assert.ok(added >= 5, `only ${added} threads were added`);
    assert.equal(await peer.exited, 0);
  });
});

describe('an idle async reader among hundreds', () => {
  beforeEach(() => {
    for (const queue of createAll(300, () => ({})))
      queue
        .reader()
        .receive()
        .catch(() => {});
  });

  /** The wait, once it has slept through a tick. Its own timeout would look again, so it has none. */
  async function asleep(reader) {
    const outcome = reader.receive().catch((error) => error.code);
    await delay(scaled(200));
    return { outcome };
  }

  it('hears of a death', async () => {
    const queue = create(freshName());
    const job = { engine: 'kfifo', kind: 'Fifo', role: 'holdEnd', side: 'writer' };
    const peer = startPeer('process', { ...job, handle: queue.handle });
    await peer.next();
    const { outcome } = await asleep(queue.reader());
    process.kill(peer.pid, 'SIGKILL');
    assert.equal(await outcome, 'ERR_KFIFO_PEER_DIED');
  });

  it("hears of a close, with failWhenPeer: 'leaves'", async () => {
    const queue = create(freshName());
    const writer = queue.writer();
    const { outcome } = await asleep(queue.reader({ failWhenPeer: 'leaves' }));
    writer.close();
    assert.equal(await outcome, 'ERR_KFIFO_PEER_LEFT');
  });

  it('hears of a replaced name once its writer has gone', async () => {
    const place = freshName();
    const queue = create(place);
    const writer = queue.writer();
    const { outcome } = await asleep(queue.reader());
    Fifo.unlink(place.name, { directory: place.directory });
    create(place);
    writer.close();
    assert.equal(await outcome, 'ERR_KFIFO_REPLACED');
  });

  needing('POSIX')('gets a message whose writer never woke it', async () => {
    const place = freshName();
    const { outcome } = await asleep(create(place).reader());
    const fd = openSync(fileOf(place), 'r+');
    afterTest(() => closeSync(fd));
    // The first element and `in`; see docs/format.md.
    writeSync(fd, Int32Array.of(7), 0, 4, 2048 + 128);
    writeSync(fd, Int32Array.of(1), 0, 4, 256);
    assert.equal(await outcome, 7);
  });
});
