import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { afterIdling, inTime, isPending, scaled } from '../support/deadlines.mjs';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import {
  asyncReadings,
  asyncWritings,
  outcomeOf,
  outcomesOf,
  readings,
  writings,
} from '../support/outcomes.mjs';
import { startPeer } from '../support/peers.mjs';
import { sideBySide } from '../support/side-by-side.mjs';
import { describeEach, takeAll } from '../support/subjects.mjs';

/** Longer than any departure may take to be reported. */
const QUIET_MS = 260;
const quietly = { timeout: QUIET_MS };
/** Long enough for a waiter to look for departures again. */
const anotherLook = { timeout: 120 };
const atOnce = { timeout: 0 };

const [LEAVES, NEVER] = [{ failWhenPeer: 'leaves' }, { failWhenPeer: 'never' }];

const reported = [
  [undefined, 'abort', 'PEER_DIED'],
  [{ failWhenPeer: 'dies' }, 'abort', 'PEER_DIED'],
  [LEAVES, 'abort', 'PEER_DIED'],
  [LEAVES, 'close', 'PEER_LEFT'],
];
const unreported = [
  [undefined, 'close'],
  [{ failWhenPeer: 'dies' }, 'close'],
  [NEVER, 'close'],
  [NEVER, 'abort'],
];

const under = (options) => (options ? `under '${options.failWhenPeer}'` : 'by default');
const forEach = (verbs, test) => Promise.all(Object.entries(verbs).map(test));

/**
 * A writer that may drop makes its own room, so only its flushes depend on a reader. A broadcast's
 * writer needs no reader at all.
 */
const dependent = (waits, { can }) =>
  Object.fromEntries(
    Object.entries(waits).filter(([verb]) => can.handsOver && (!can.drops || /flush/.test(verb))),
  );

/** The outcomes of a reader's wait and of a writer's, where a broadcast's writer just goes on. */
const both = (outcome, { can }) => [outcome, can.handsOver ? outcome : 'ok'];

/** A reader with two values to read, and a writer with a full queue, each with its `peer`. */
function scenesOf({ create, values }) {
  return {
    reading(options) {
      const queue = create();
      const [reader, peer] = [queue.reader(options), queue.writer()];
      peer.putMany(values(2));
      return { queue, reader, peer, got: [] };
    },
    writing(options) {
      const queue = create();
      const [writer, peer] = [queue.writer(options), queue.reader()];
      writer.putMany(values(4));
      return { queue, writer, peer };
    },
  };
}

const together = sideBySide();

describeEach('a peer that has gone', [], (subject) => {
  const { create, filled, value, values, room } = subject;
  const { reading, writing } = scenesOf(subject);

  for (const [options, leave, code] of reported) {
    it(`by ${leave}() fails every wait with ${code} ${under(options)}, after the data`, async () => {
      for (const [verb, read] of Object.entries(readings)) {
        const { reader, peer, got } = reading(options);
        peer[leave]();
        assert.deepEqual([await outcomeOf(read(reader, got)), got], [code, values(2)], verb);
      }
      for (const [verb, write] of Object.entries(dependent(writings, subject))) {
        const { queue, writer, peer } = writing(options);
        peer[leave]();
        assert.equal(await outcomeOf(write(writer, subject)), code, verb);
        assert.deepEqual(takeAll(queue.reader()), values(4), verb);
      }
    });

    together(`by ${leave}() is reported once for each departure ${under(options)}`, async () => {
      const [{ reader, ...read }, { writer, ...written }] = [reading(options), writing(options)];
      reader.clear();
      for (let round = 0; round < 2; round++) {
        (round === 0 ? read.peer : read.queue.writer())[leave]();
        (round === 0 ? written.peer : written.queue.reader())[leave]();
        const waits = (wait) =>
          outcomesOf([
            reader.receive(wait),
            subject.can.drops ? writer.flush(wait) : writer.send(value(4), wait),
          ]);
        assert.deepEqual(await waits(inTime), both(code, subject));
        assert.deepEqual(await waits(anotherLook), both('TIMEOUT', subject));
      }
    });

    it(`by ${leave}() is not reported ${under(options)} once a successor is there`, async () => {
      const { queue, reader, peer } = reading(options);
      peer[leave]();
      queue.writer();
      reader.clear();
      await rejectsCode('TIMEOUT', reader.receive(atOnce));
    });
  }

  it('fails no call that need not wait', async () => {
    for (const leave of ['close', 'abort']) {
      const [{ reader, ...read }, { writer, ...written }] = [reading(LEAVES), writing(LEAVES)];
      written.peer.clear();
      for (const { peer } of [read, written]) peer[leave]();
      assert.deepEqual([takeAll(reader), reader.poll()], [values(2), { status: 'empty' }]);
      await writer.flush();
      await writer.ready(room);
      await writer.send(value(0));
      assert.equal(writer.put(value(1)), true);
    }
  });

  it("after end() leaves a clean end, also under 'leaves'", async () => {
    for (const [verb, read] of Object.entries(readings)) {
      const { reader, peer, got } = reading(LEAVES);
      peer.end();
      peer.close();
      await read(reader, got);
      assert.deepEqual(got, values(2), verb);
    }
  });

  it('by abort() has closed its end, failed its own waits and freed its side', async () => {
    const [full, empty] = [filled(4), filled(0)];
    const waits = outcomesOf([full.writer.send(value(4)), empty.reader.receive()]);
    for (const end of [full.writer, empty.reader]) {
      end.abort();
      end.abort();
      end.close();
      assert.equal(end.closed, true);
    }
    assert.deepEqual(await waits, ['CLOSED', 'CLOSED']);
    assert.deepEqual([full.queue.stats().writers, empty.queue.stats().readers], [0, 0]);
    assert.deepEqual(takeAll(full.reader), values(4));
  });

  it('by close() does not become a death through a later abort()', async () => {
    const { writer, reader } = filled(0);
    writer.close();
    writer.abort();
    await rejectsCode('TIMEOUT', reader.receive(atOnce));
  });

  it('cannot be asked about in other words, and a refusal takes no end', () => {
    const queue = create();
    const policies = ['left', '', true, null, 0].map((failWhenPeer) => ({ failWhenPeer }));
    for (const side of ['writer', 'reader']) {
      for (const bad of [...policies, { failWhenPeers: 'dies' }, 'never', 1]) {
        throwsCode('INVALID_ARGUMENT', () => queue[side](bad), inspect(bad));
      }
    }
    assert.deepEqual([queue.stats().writers, queue.stats().readers], [0, 0]);
  });
});

describeEach('a peer that aborts while it holds a loan', ['noCopy'], (subject) => {
  const { filled, value, values, room } = subject;

  it('publishes no reservation, consumes no acquisition and keeps no lock', () => {
    const { queue, writer, reader } = filled(2);
    writer.reserve(room);
    reader.acquire();
    writer.abort();
    reader.abort();
    assert.equal(queue.writer().offer(value(2)), 'ok');
    assert.deepEqual(takeAll(queue.reader()), values(3));
  });
});

const promptly = sideBySide();

describeEach('a peer that goes during a wait', [], (subject) => {
  const { create, open, value, values } = subject;
  const { reading, writing } = scenesOf(subject);

  async function failsInTime(wait, peer, leave, code) {
    const outcome = outcomeOf(wait);
    // Twice, so that the whole group has set itself up and gone to sleep.
    await sleep(10).then(() => sleep(10));
    peer[leave]();
    assert.equal(await Promise.race([outcome, afterIdling(scaled(250), 'not told in time')]), code);
  }

  for (const [options, leave, code] of reported.slice(2)) {
    promptly(`by ${leave}() is reported within 250 ms`, () =>
      Promise.all([
        forEach(asyncReadings, ([, read]) => {
          const { reader, peer, got } = reading(options);
          return failsInTime(read(reader, got), peer, leave, code);
        }),
        forEach(dependent(asyncWritings, subject), ([, write]) => {
          const { writer, peer } = writing(options);
          return failsInTime(write(writer, subject), peer, leave, code);
        }),
      ]),
    );
  }

  if (!subject.can.handsOver) return;

  if (subject.can.drops) {
    promptly('does not fail a send that may drop', async () => {
      const queue = create({ ...subject.holding(4), overflow: { dropOldestAfter: 40 } });
      const [writer, reader] = [queue.writer(LEAVES), queue.reader()];
      const sends = values(5).map((each) => writer.send(each));
      reader.abort();
      await Promise.all(sends);
      assert.deepEqual(takeAll(queue.reader()), values(4, 1));
    });
    return;
  }

  promptly("because its job threw does not strand a producer under 'leaves'", async () => {
    const queue = create();
    const [writer, theirs] = [queue.writer(LEAVES), open(queue.handle)];
    async function consume() {
      try {
        for await (const job of theirs.reader()) throw new Error(`cannot do ${job}`);
      } finally {
        theirs.close();
      }
    }
    async function produce() {
      for (const each of values(9)) await writer.send(each);
    }
    await Promise.all([
      assert.rejects(consume(), { message: `cannot do ${value(0)}` }),
      rejectsCode('PEER_LEFT', produce()),
    ]);
  });
});

describeEach('waiting for a successor', [], (subject) => {
  const { create, value, values, can, peers, kind } = subject;
  const { reading, writing } = scenesOf(subject);

  for (const [options, leave] of unreported) {
    together(`goes on after ${leave}() ${under(options)}, in every wait, loop and stream`, () =>
      Promise.all([
        forEach(asyncReadings, async ([verb, read]) => {
          const { queue, reader, peer, got } = reading(options);
          const outcome = outcomeOf(read(reader, got));
          peer[leave]();
          assert.equal(await Promise.race([outcome, sleep(QUIET_MS, 'waits')]), 'waits', verb);
          const successor = queue.writer();
          await successor.send(value(2));
          successor.end();
          assert.deepEqual([await outcome, got], ['ok', values(3)], verb);
        }),
        forEach(can.handsOver ? asyncWritings : {}, async ([verb, write]) => {
          const { queue, writer, peer } = writing(options);
          const outcome = outcomeOf(write(writer, subject));
          peer[leave]();
          assert.equal(await Promise.race([outcome, sleep(QUIET_MS, 'waits')]), 'waits', verb);
          assert.deepEqual(takeAll(queue.reader()), values(4), verb);
          assert.equal(await outcome, 'ok', verb);
        }),
      ]),
    );
  }

  together("still times out under 'never', blocking or not", async () => {
    const [{ reader, ...read }, { writer, ...written }] = [reading(NEVER), writing(NEVER)];
    reader.clear();
    for (const { peer } of [read, written]) peer.abort();
    throwsCode('TIMEOUT', () => reader.receiveSync({ timeout: 1 }));
    if (can.handsOver) throwsCode('TIMEOUT', () => writer.sendSync(value(4), { timeout: 1 }));
    const waits = [reader.receive(quietly), writer.flush(quietly)];
    assert.deepEqual(await outcomesOf(waits), both('TIMEOUT', subject));
  });

  together("is what 'leaves' does before any peer has attached", async () => {
    const [reader, writer] = [create().reader(LEAVES), create().writer(LEAVES)];
    writer.putMany(values(4));
    const waits = [reader.receive(quietly), writer.send(value(4), quietly)];
    assert.deepEqual(await outcomesOf(waits), both('TIMEOUT', subject));
  });

  if (!can.oneWriter && !can.oneReader) {
    together("is what 'leaves' does until the last of several peers has closed", async () => {
      const [{ reader, ...read }, { writer, ...written }] = [reading(LEAVES), writing(LEAVES)];
      const last = [read.queue.writer(), written.queue.reader()];
      reader.clear();
      const waits = outcomesOf([reader.receive(), writer.send(value(4))]);
      for (const { peer } of [read, written]) peer.close();
      await sleep(QUIET_MS);
      assert.equal(await isPending(waits), true);
      for (const peer of last) peer.close();
      assert.deepEqual(await waits, both('PEER_LEFT', subject));
    });

    together('is for each end to choose, and each that asks is told', async () => {
      const queue = create();
      const writer = queue.writer();
      const readers = [NEVER, LEAVES, undefined, LEAVES].map((options) => queue.reader(options));
      const waits = readers.map((reader, index) => reader.receive(index % 2 ? inTime : quietly));
      writer.close();
      assert.deepEqual(await outcomesOf(waits), ['TIMEOUT', 'PEER_LEFT', 'TIMEOUT', 'PEER_LEFT']);
    });
  }

  for (const [where, engine] of peers) {
    const start = ({ handle }, job) => startPeer(where, { engine, kind, handle, ...job });

    if (can.handsOver)
      together(`ends for a blocked ${where} that uses ${engine} only as it asked`, async () => {
        const queue = create();
        const policies = ['leaves', 'leaves', 'never'];
        const peer = start(queue, { role: 'receiveUnder', policies });
        for (const [leave, outcome] of [
          ['close', 'PEER_LEFT'],
          ['abort', 'PEER_DIED'],
          ['abort', 'ok'],
        ]) {
          const writer = queue.writer();
          writer.put(value(0));
          assert.equal(await peer.next(), 'waiting');
          writer[leave]();
          if (outcome === 'ok') await sleep(QUIET_MS).then(() => queue.writer().put(value(1)));
          assert.equal(await peer.next(), outcome);
        }
      });

    // Nothing notices the death of a kfifo/pure end.
    if (engine !== 'kfifo' || subject.engine !== 'kfifo') continue;

    together(`outlasts, under 'never', a ${where} that exits without close()`, async () => {
      const [queue, got] = [create(), []];
      const outcome = outcomeOf(asyncReadings['for await'](queue.reader(NEVER), got));
      await start(queue, { role: 'putAndVanish' }).exited;
      await sleep(QUIET_MS);
      const successor = queue.writer();
      successor.put(value(1));
      successor.end();
      assert.deepEqual([await outcome, got], ['ok', values(2)]);
    });

    together(`follows reopen(), when a ${where} has called end() and exited`, async () => {
      const queue = create();
      const reader = queue.reader();
      await start(queue, { role: 'endAndVanish' }).exited;
      queue.reopen();
      assert.equal(await reader.receive(), value(0));
      await rejectsCode('TIMEOUT', reader.receive(quietly));
    });
  }
});
