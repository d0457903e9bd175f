import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import * as api from 'kfifo';
import { closedAfterTest, freshName } from '../support/cleanup.mjs';
import { inTime, isPending, scaled } from '../support/deadlines.mjs';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { kinds } from '../support/kinds.mjs';
import { needing } from '../support/needs.mjs';
import { startPeer } from '../support/peers.mjs';
import { startRunningTime } from '../support/running-time.mjs';
import { sideBySide } from '../support/side-by-side.mjs';
import { styles } from '../support/styles.mjs';
import { takeAll } from '../support/subjects.mjs';
import { startUnshared } from '../support/unshared.mjs';

/** Long enough for a waiter to look for deaths again. */
const anotherLook = { timeout: 120 };

const create = (kind, options, place = freshName) =>
  closedAfterTest(api[kind].create({ ...options, ...place() }));
const createText = (options) => create('RecordFifo', { capacity: 256, codec: 'utf8', ...options });
const jobOn = ({ handle }, job) => ({ engine: 'kfifo', kind: handle.kfifo, handle, ...job });
const handlesOf = (queues) => queues.map((queue) => queue.handle);

/** Resolves once the peer has made its first report, which is then its `news`. */
async function started(queue, job) {
  const peer = startPeer('process', jobOn(queue, job));
  const kill = () => process.kill(peer.pid, 'SIGKILL') && peer.exited;
  return { ...peer, kill, news: await peer.next() };
}

/** How to outlive the other side of a queue that four values fill, and go on with a new one. */
const survivors = {
  reader(queue, value) {
    const reader = queue.reader();
    return {
      queue,
      async outlive({ receive }) {
        assert.deepEqual([await receive(reader), await receive(reader)], [0, 1].map(value));
        await rejectsCode('PEER_DIED', receive(reader));
      },
      async carryOn() {
        await rejectsCode('TIMEOUT', reader.receive(anotherLook));
        const next = reader.receive();
        queue.writer().put(value(2));
        assert.equal(await next, value(2));
      },
    };
  },
  writer(queue, value) {
    const writer = queue.writer();
    writer.putMany([0, 1, 2, 3].map(value));
    return {
      queue,
      outlive: ({ send }) => rejectsCode('PEER_DIED', send(writer, value(9))),
      async carryOn() {
        await rejectsCode('TIMEOUT', writer.send(value(9), anotherLook));
        const [sent, reader] = [writer.send(value(4)), queue.reader()];
        assert.equal(reader.get(), value(0));
        await sent;
        assert.deepEqual(takeAll(reader), [1, 2, 3, 4].map(value));
      },
    };
  },
};

for (const [where, placement, place] of [
  ['process', 'named', freshName],
  ['thread', 'named', freshName],
  ['thread', 'private', () => ({})],
]) {
  describe(`the death of a ${where} on ${placement} queues`, () => {
    const placeable = Object.entries(kinds).filter(
      ([, { can }]) => can.handsOver !== false && (can.bounded || placement === 'private'),
    );
    const surviving = (side) =>
      placeable.map(([kind, { holding, value }]) =>
        survivors[side](create(kind, holding(4), place), value),
      );

    // Sync waits run one after another, so only the first is asleep when the peer dies.
    for (const [style, who, first] of [
      ['async', 'async readers and writers', 'reader'],
      ['sync', 'a blocked reader', 'reader'],
      ['sync', 'a blocked writer', 'writer'],
    ]) {
      it(`reaches ${who} within 250 ms, after the data and once; a replacement goes on`, async () => {
        const [readers, writers] = [surviving('reader'), surviving('writer')];
        const all = first === 'reader' ? [...readers, ...writers] : [...writers, ...readers];
        const [gate, clock] = [0, 1].map(() => create('Fifo', { capacity: 2, type: 'bigint64' }));
        const [writes, reads] = [readers, writers].map((ends) => ends.map((e) => e.queue.handle));
        const job = { role: 'dieOnCue', writes, reads, gate: gate.handle, clock: clock.handle };
        await startPeer(where, { engine: 'kfifo', ...job }).next();

        const runningTime = await startRunningTime();
        const cuedAt = runningTime();
        gate.writer().put(1n);
        if (style === 'async') await Promise.all(all.map((end) => end.outlive(styles.async)));
        else for (const end of all) await end.outlive(styles.sync);
        const delay = Number(process.hrtime.bigint() - clock.reader().get()) / 1e6;
        // Each can only be too long: the first by a stall, the second by the time up to the death.
        assert.ok(
          Math.min(delay, runningTime() - cuedAt) < scaled(250),
          `the last waiter was told after ${delay} ms`,
        );
        await Promise.all(all.map((end) => end.carryOn()));
      });
    }
  });
}

const together = sideBySide();

describe('a killed process', () => {
  together('is reported each time, when its replacement is killed too', async () => {
    const queue = createText();
    const reader = queue.reader();
    for (const first of ['one', 'two']) {
      await (await started(queue, { role: 'holdEnd', side: 'writer', first })).kill();
      assert.equal(await reader.receive(), first);
      await rejectsCode('PEER_DIED', reader.receive());
    }
  });

  together('fails the writer that waits on a full queue, whose memory stays flat', async () => {
    const queue = create('RecordFifo', { capacity: 1 << 17 });
    const [reader, writer] = await Promise.all([
      started(queue, { role: 'holdEnd', side: 'reader' }),
      started(queue, { role: 'outliveReader' }),
    ]);
    await reader.kill();
    const { codes, grown } = await writer.next();
    assert.deepEqual(codes, ['ERR_KFIFO_PEER_DIED', 'ABORT_ERR']);
    assert.ok(grown < 2 << 20, `${grown} bytes stayed after 32 MB of failed sends`);
  });

  together('leaves no torn message and no lock behind between reserve and commit', async () => {
    const [queue, gate] = [createText({ writers: 'many' }), create('Fifo', { capacity: 2 })];
    const [writer, reader] = [queue.writer(), queue.reader()];
    writer.put('before');
    const job = { role: 'writeInHalves', handles: [queue.handle], text: 'never finished' };
    const victim = await started(queue, { ...job, gate: gate.handle });
    assert.equal(writer.offer('refused'), 'busy');
    const sent = writer.send('after');
    await victim.kill();
    await sent;
    assert.equal(queue.writer().put('later'), true);
    assert.deepEqual(takeAll(reader), ['before', 'after', 'later']);
  });

  together('leaves what it had peeked or acquired to the next reader', async () => {
    const cases = ['Fifo', 'RecordFifo'].flatMap((kind) =>
      ['one', 'many'].flatMap((readers) =>
        ['peek', 'acquire'].map((verb) => {
          const queue = create(kind, { ...kinds[kind].holding(4), readers });
          const values = [0, 1, 2].map(kinds[kind].value);
          queue.writer().putMany(values);
          return { queue, verb, values };
        }),
      ),
    );
    const looks = cases.map(({ queue, verb }) => ({ handle: queue.handle, verb }));
    await (await started(cases[0].queue, { role: 'lookAndStay', looks })).kill();
    for (const { queue, values } of cases) {
      assert.deepEqual(takeAll(queue.reader()), values.slice(1));
    }
  });

  together('leaves its blocks allocated and whole, for anyone to free', async () => {
    const pool = create('BlockPool', { blocks: 3, blockSize: 4 });
    const { news: held, kill } = await started(pool, { role: 'holdBlocks' });
    await kill();
    assert.deepEqual([held.includes(pool.alloc()), pool.alloc()], [false, undefined]);
    for (const index of held) {
      assert.deepEqual([...pool.block(index)], Array(4).fill(index + 100));
      pool.free(index);
    }
    assert.deepEqual([pool.alloc(), pool.alloc()].sort(), held.sort());
  });
});

describe('a living process', () => {
  needing('POSIX', together)('outlasts a 3 s stop, and its message is whole', async () => {
    const queues = [createText(), createText({ writers: 'many' })];
    const [alone, shared] = queues;
    const [gate, text] = [create('Fifo', { capacity: 2 }), 'half and half.'];
    const job = { role: 'writeInHalves', handles: handlesOf(queues), text, gate: gate.handle };
    const { pid } = await started(alone, job);
    process.kill(pid, 'SIGSTOP');
    await sleep(100);
    // A peer that was not really stopped would now finish.
    gate.writer().put(1);
    const readers = queues.map((queue) => queue.reader());
    const waits = [...readers.map((reader) => reader.receive()), shared.writer().send('behind')];

    await sleep(2900);
    assert.deepEqual(await Promise.all(waits.map(isPending)), [true, true, true]);
    throwsCode('END_TAKEN', () => alone.writer());
    assert.deepEqual([alone.stats().writers, shared.stats().writers], [1, 2]);
    process.kill(pid, 'SIGCONT');
    assert.deepEqual((await Promise.all(waits)).slice(0, 2), [text, text]);
    assert.deepEqual(readers.map(takeAll), [[], ['behind']]);
  });

  together(
    "stays alive after it reads the queue's file, or opens and closes it again",
    async () => {
      const queue = createText();
      const peer = await started(queue, { role: 'holdEnd', side: 'writer', readsFile: true });
      const reader = queue.reader();
      await rejectsCode('TIMEOUT', reader.receive(anotherLook));
      throwsCode('END_TAKEN', () => queue.writer());
      await peer.kill();
      await rejectsCode('PEER_DIED', reader.receive());
    },
  );

  needing('unshare --pid', together)('is seen across PID namespaces', async () => {
    const queues = [createText(), createText()];
    const job = { role: 'holdEnd', side: 'writer', first: 'hello' };
    const peers = queues.map((queue) =>
      startUnshared(['--pid', '--kill-child'], jobOn(queue, job)),
    );
    assert.deepEqual(await Promise.all(peers.map((peer) => peer.next())), [1, 1]);
    const [bereaved, spared] = queues.map((queue) => queue.reader());
    assert.deepEqual([bereaved.get(), spared.get()], ['hello', 'hello']);
    throwsCode('END_TAKEN', () => queues[0].writer());
    peers[0].kill();
    await rejectsCode('PEER_DIED', bereaved.receive(inTime));
    await rejectsCode('TIMEOUT', spared.receive(anotherLook));
    assert.deepEqual([queues[0].stats().writers, queues[1].stats().writers], [0, 1]);
  });
});
