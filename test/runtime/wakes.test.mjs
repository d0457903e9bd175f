import assert from 'node:assert/strict';
import { closeSync, openSync, writeSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { Fifo } from 'kfifo';
import { expectsBells } from '../support/bells.mjs';
import { afterTest, closedAfterTest, fileOf, freshName } from '../support/cleanup.mjs';
import { inTime, scaled } from '../support/deadlines.mjs';
import { needing } from '../support/needs.mjs';
import { startPeer } from '../support/peers.mjs';
import { range } from '../support/subjects.mjs';

const create = (place) => closedAfterTest(Fifo.create({ capacity: 4, type: 'int32', ...place }));
const createAll = (count, placement = freshName) => range(count).map(() => create(placement()));
const handlesOf = (queues) => queues.map((queue) => queue.handle);

async function wakeAll(where, count, placement, { engine = 'kfifo' } = {}) {
  const queues = createAll(count, placement);
  const writers = queues.map((queue) => queue.writer());
  const handles = handlesOf(queues);
  const job = { engine, kind: 'Fifo', role: 'receiveWithoutTimers', handles, rounds: 2 };
  const peer = startPeer(where, { ...job, countsThreads: where === 'process' });
  const sent = [range(count), range(count, 1000)];
  for (const values of sent) {
    assert.equal(await peer.next(), 'asleep');
    writers.forEach((writer, index) => writer.put(values[index]));
  }
  const { received, addedThreads } = await peer.next();
  assert.deepEqual([received, await peer.exited], [sent, 0]);
  return addedThreads;
}

// A lost wake-up only makes a wait late, since sleeps are short. Here it would last for ever.
describe('an async wait is woken, with no timer to help it,', () => {
  for (const engine of ['kfifo', 'kfifo/pure']) {
    it(`in private memory, by ${engine}`, () => wakeAll('thread', 3, () => ({}), { engine }));
  }

  it('on named queues in a worker', () => wakeAll('thread', 8, freshName));

  it('on many named queues, by their bells or else by a thread for each', async () => {
    const added = await wakeAll('process', 40, freshName);
    if (process.platform === 'linux') assert.equal(added, expectsBells ? 0 : 40);
  });

  it('while its neighbours are busy, are read by blocking calls, and close', async function () {
    this.timeout(scaled(20000));
    const [answers, ...queues] = createAll(1 + 20);
    const [reader, writers] = [answers.reader(), queues.map((queue) => queue.writer())];
    const job = { role: 'echoWithoutTimers', handle: answers.handle, handles: handlesOf(queues) };
    const peer = startPeer('process', { engine: 'kfifo', kind: 'Fifo', ...job });
    const ask = (writer, value) => {
      writer.put(value);
      assert.equal(reader.receiveSync(inTime), value);
    };
    assert.equal(await peer.next(), 'asleep');
    for (const value of range(30)) writers.forEach((writer) => ask(writer, value));
    // The pauses make the blocking calls sleep, on events that no async wait is watching.
    for (const writer of writers.slice(-4)) {
      for (const value of [-1, -2, -3, 0, 1]) await delay(2).then(() => ask(writer, value));
    }
    for (const writer of writers.splice(0, 8)) writer.end();
    for (const writer of writers) await delay(2).then(() => ask(writer, 0));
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
