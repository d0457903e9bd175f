import assert from 'node:assert/strict';
import { scaled } from '../support/deadlines.mjs';
import { startPeer } from '../support/peers.mjs';
import { dawdle, styles } from '../support/styles.mjs';
import { describeEach } from '../support/subjects.mjs';

const STREAM_LENGTH = 1000;
const ROUNDS = 90;

describeEach('with a peer', [], ({ peers, kind, create, value, can }) => {
  for (const [where, engine] of peers) {
    const start = (queue, job) => startPeer(where, { engine, kind, handle: queue.handle, ...job });

    describe(`a ${where} that uses ${engine}`, () => {
      it('cannot take an end that is held here, and frees those it closes', async () => {
        const queue = create();
        queue.writer();
        const writer = can.oneWriter ? 'ERR_KFIFO_END_TAKEN' : 'ok';
        assert.deepEqual(await start(queue, { role: 'tryEnds' }).next(), { writer, reader: 'ok' });
        assert.equal(queue.stats().readers, 0);
      });

      for (const [here, style] of [
        ['sync', 'async'],
        ['async', 'sync'],
      ]) {
        const verbs = styles[here];

        it(`streams through a tiny ring, ends and flushes (${style} to ${here})`, async () => {
          const queue = create();
          const reader = queue.reader();
          const peer = start(queue, { role: 'produce', style, count: STREAM_LENGTH });
          for (let i = 0; i < STREAM_LENGTH; i++) {
            assert.equal(await verbs.receive(reader), value(i));
          }
          assert.equal(await verbs.receive(reader), undefined);
          assert.deepEqual(await peer.next(), { left: 0 });
        });

        // A sleeper looks again every 100 ms, which hides a lost wake-up from every other test.
        // Here each kind of sleep happens in a third of the rounds: 3 s if nobody wakes it.
        it(`plays ping-pong and loses no wake-up (${style} to ${here})`, async () => {
          const [serves, replies] = [create(), create()];
          const [writer, reader] = [serves.writer(), replies.reader()];
          const peer = start(serves, { role: 'echo', style, replies: replies.handle });
          await peer.next();
          const deadline = performance.now() + scaled(2000);
          for (let round = 0; round < ROUNDS; round++) {
            dawdle(round % 3 === 1 ? 0.5 : 0);
            await verbs.send(writer, value(round));
            await verbs.flush(writer);
            assert.equal(await verbs.receive(reader), value(round));
            assert.ok(performance.now() < deadline, `out of time in round ${round}`);
          }
          writer.end();
          assert.equal(await peer.next(), ROUNDS);
        });
      }
    });
  }
});
