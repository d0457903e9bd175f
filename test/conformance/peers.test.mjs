import assert from 'node:assert/strict';
import { scaled } from '../support/deadlines.mjs';
import { startPeer } from '../support/peers.mjs';
import { dawdle, styles } from '../support/styles.mjs';
import { describeEach } from '../support/subjects.mjs';

const STREAM_LENGTH = 1000;
const ROUNDS = 90;

async function receiveStream(peer, reader, verbs, value) {
  for (let i = 0; i < STREAM_LENGTH; i++) assert.equal(await verbs.receive(reader), value(i));
  assert.equal(await verbs.receive(reader), undefined);
  assert.deepEqual(await peer.next(), { left: 0 });
}

// A sleeper looks again every 100 ms, which hides a lost wake-up from every other test.
// Here each kind of sleep happens in a third of the rounds, which are then all slow. A busy
// machine makes a few rounds slow, however long it stalls.
async function playPingPong(peer, [writer, reader], verbs, value) {
  await peer.next();
  const slowRounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    const start = performance.now();
    dawdle(round % 3 === 1 ? 0.5 : 0);
    await verbs.send(writer, value(round));
    await verbs.flush(writer);
    assert.equal(await verbs.receive(reader), value(round));
    if (performance.now() - start > scaled(66)) slowRounds.push(round);
  }
  assert.ok(slowRounds.length < ROUNDS / 4, `nobody was woken in the rounds ${slowRounds}`);
  writer.end();
  assert.equal(await peer.next(), ROUNDS);
}

describeEach('with a peer', [], ({ peers, kind, create, value, can }) => {
  for (const [where, engine] of peers) {
    // One peer plays every part, since starting it takes longer than any of them.
    it(`a ${where} that uses ${engine} respects ends, streams, and loses no wake-up`, async () => {
      const taken = create();
      taken.writer();
      const games = [
        ['sync', 'async'],
        ['async', 'sync'],
      ].map(([here, style]) => {
        const [stream, serves, replies] = [create(), create(), create()];
        return {
          verbs: styles[here],
          reader: stream.reader(),
          bats: [serves.writer(), replies.reader()],
          parts: [
            { role: 'produce', style, handle: stream.handle, count: STREAM_LENGTH },
            { role: 'echo', style, handle: serves.handle, replies: replies.handle },
          ],
        };
      });
      const parts = [
        { role: 'tryEnds', handle: taken.handle },
        ...games.flatMap((game) => game.parts),
      ];
      const peer = startPeer(where, { engine, kind, role: 'inTurn', parts });

      const writer = can.oneWriter ? 'ERR_KFIFO_END_TAKEN' : 'ok';
      assert.deepEqual(await peer.next(), { writer, reader: 'ok' });
      assert.equal(taken.stats().readers, 0);
      for (const { verbs, reader, bats } of games) {
        await receiveStream(peer, reader, verbs, value);
        await playPingPong(peer, bats, verbs, value);
      }
    });
  }
});
