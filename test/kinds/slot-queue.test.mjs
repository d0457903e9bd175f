import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { freshName } from '../support/cleanup.mjs';
import { nextOfEach } from '../support/crowds.mjs';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { startPeer } from '../support/peers.mjs';
import { range, takeAll, toSubject } from '../support/subjects.mjs';

const isStopped = ({ pid }) => /\) T /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));

describe('SlotQueue', () => {
  const { engine, kind, Queue, create, pair, holding, values } = toSubject({ kind: 'SlotQueue' });

  it('holds exactly as many messages as it has slots, lap after lap', () => {
    for (const slots of [...range(9, 1), 100, 1025]) {
      const { queue, writer, reader } = pair(holding(slots));
      assert.deepEqual([queue.capacity, queue.available], [slots, slots]);
      for (const lap of range(4)) {
        assert.equal(writer.putMany(values(slots + 1, lap)), slots);
        assert.deepEqual([queue.length, queue.available, queue.isFull], [slots, 0, true]);
        assert.deepEqual(takeAll(reader), values(slots, lap));
      }
    }
  });

  it('takes a message of slotSize bytes and no more', async () => {
    const { queue, writer, reader } = pair({ slots: 2, slotSize: 5, codec: 'utf8' });
    assert.equal(queue.slotSize, 5);
    assert.throws(() => writer.put('€€'), { code: 'ERR_KFIFO_TOO_LARGE', message: /6.*slotSize/ });
    throwsCode('TOO_LARGE', () => writer.putMany(['fits', '€€']));
    await rejectsCode('TOO_LARGE', writer.send('€€'));
    assert.equal(writer.put('é€'), true);
    assert.deepEqual(takeAll(reader), ['é€']);
  });

  it('lacks the verbs that leave a message in place', () => {
    const { writer, reader } = pair();
    const verbs = ['peek', 'peekLength', 'acquire', 'release'];
    assert.deepEqual(
      verbs.filter((verb) => verb in reader || verb in writer),
      [],
    );
  });

  it('refuses bad sizes', () => {
    const sizes = [undefined, 0, -1, 1.5, '8'].map((slotSize) => ({ slotSize }));
    for (const bad of [...sizes, { spareSlots: -1 }, { spareSlots: 1e6 }, { capacity: 4 }]) {
      throwsCode('INVALID_ARGUMENT', () => create({ ...holding(4), ...bad }), inspect(bad));
    }
    throwsCode('TOO_LARGE', () => create({ slots: 1 << 20, slotSize: 1 << 20 }));
  });

  it('openOrCreate refuses another slotSize', () => {
    const options = { ...holding(4), ...freshName() };
    Queue.openOrCreate(options).close();
    throwsCode('MISMATCH', () => Queue.openOrCreate({ ...options, slotSize: 8 }));
  });

  it('works in full while other processes are stopped in the middle of their calls', async function () {
    if (process.platform !== 'linux') this.skip();
    // Long messages keep the peers inside the queue for most of their time.
    const options = { slots: 3, slotSize: 4096, codec: 'bytes' };
    const { queue, writer, reader } = toSubject({ kind, placement: 'named' }).pair(options);
    const job = { engine, kind, handle: queue.handle, role: 'churn' };
    const peers = range(2).map(() => startPeer('process', job));
    await nextOfEach(peers);
    for (const round of range(100)) {
      for (const { pid } of peers) process.kill(pid, 'SIGSTOP');
      while (!peers.every(isStopped)) await sleep(0);
      reader.clear();
      for (const lap of range(2)) {
        const messages = range(4).map((index) => Uint8Array.of(round, lap, index));
        assert.deepEqual(
          messages.map((each) => writer.offer(each)),
          ['ok', 'ok', 'ok', 'full'],
        );
        assert.deepEqual(takeAll(reader), messages.slice(0, 3));
      }
      for (const { pid } of peers) process.kill(pid, 'SIGCONT');
      await sleep(1);
    }
    writer.end();
    assert.deepEqual(await nextOfEach(peers), ['done', 'done']);
  });
});
