import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { freshName } from '../support/cleanup.mjs';
import { rejectsCode } from '../support/errors.mjs';
import { startPeer } from '../support/peers.mjs';
import { range, subjects, takeAll } from '../support/subjects.mjs';

const fifoOf = (engine, placement) =>
  subjects.find((s) => s.kind === 'Fifo' && s.engine === engine && s.placement === placement);

for (const [where, { engine, kind, create, value, values }] of [
  ['process', fifoOf('kfifo', 'named')],
  ['thread', fifoOf('kfifo', 'private')],
  ['thread', fifoOf('kfifo/pure', 'private')],
]) {
  const start = ({ handle }, job, env) => startPeer(where, { engine, kind, handle, ...job }, env);

  describe(`a ${where} that uses ${engine}`, () => {
    it('stays for a message that comes 200 ms later, then exits by itself', async () => {
      const queue = create();
      const peer = start(queue, { role: 'receiveOne' });
      await peer.next();
      await sleep(200);
      queue.writer().put(value(0));
      assert.deepEqual([await peer.next(), await peer.exited], [value(0), 0]);
    });

    it('stays for a pending send', async () => {
      const queue = create();
      const writer = queue.writer();
      writer.putMany(values(4));
      writer.close();
      const peer = start(queue, { role: 'sendOne' });
      await peer.next();
      await sleep(30);
      const reader = queue.reader();
      reader.skip(4);
      assert.deepEqual([await peer.next(), await peer.exited], ['sent', 0]);
      assert.deepEqual(takeAll(reader), [value(4)]);
    });

    it('is not kept alive by an idle queue', async () => {
      const peer = start(create(), { role: 'idle' });
      assert.deepEqual([await peer.next(), await peer.exited], ['idle', 0]);
    });

    for (const holder of ['reader', 'queue']) {
      it(`exits during a wait after ${holder}.unref()`, async () => {
        const peer = start(create(), { role: 'receiveOne', unref: holder });
        assert.deepEqual([await peer.next(), await peer.exited], ['waiting', 0]);
      });

      it(`stays while idle after ${holder}.ref(), until close`, async () => {
        const peer = start(create(), { role: 'idleWithRef', ref: holder });
        assert.deepEqual([await peer.next(), await peer.exited], ['stayed', 0]);
      });
    }

    if (engine === 'kfifo') {
      it('counts as dead if it leaves without close: once, and after its data', async () => {
        const queue = create();
        const reader = queue.reader();
        await start(queue, { role: 'putAndVanish' }).exited;
        assert.equal(await reader.receive(), value(0));
        await rejectsCode('PEER_DIED', reader.receive());
        await rejectsCode('TIMEOUT', reader.receive({ timeout: 5 }));
        assert.equal(queue.writer().put(value(1)), true);
      });
    }

    if (where === 'process') {
      // With its one pool thread asleep for 100 ms at a time, 200 file calls would take 20 s.
      it("waits without a thread of libuv's pool", async () => {
        const peer = start(create(), { role: 'usePoolWhileWaiting' }, { UV_THREADPOOL_SIZE: '1' });
        assert.equal(await peer.next(), 'ERR_KFIFO_CLOSED');
      });
    }
  });
}

describe('processes that race to openOrCreate', () => {
  it('all get the same queue', async () => {
    const { engine, kind, create, open, holding } = fifoOf('kfifo', 'named');
    const [gate, names] = [create(), range(40).map(freshName)];
    const job = { engine, kind, role: 'race', options: holding(4), names, gate: gate.handle };
    const racers = range(3).map(() => startPeer('process', job));
    const reports = () => Promise.all(racers.map((racer) => racer.next()));
    await reports();
    gate.writer().put(1);
    const outcomes = await reports();
    names.forEach(({ name, directory }, index) => {
      const answers = outcomes.map((outcome) => outcome[index]);
      const writers = answers.filter((answer) => answer !== 'ERR_KFIFO_END_TAKEN');
      assert.deepEqual([...new Set(writers)], ['ok']);
      assert.equal(open(name, { directory }).length, writers.length);
    });
  });
});
