// These count work and do not time it, so that a busy machine cannot fail them.
import assert from 'node:assert/strict';
import { createHook } from 'node:async_hooks';
import { getEventListeners, setMaxListeners } from 'node:events';
import { setImmediate as turn } from 'node:timers/promises';
import { collectGarbage } from '../support/peers/garbage.mjs';
import { afterTest } from '../support/cleanup.mjs';
import { outcomeOf, outcomesOf } from '../support/outcomes.mjs';
import { describeEach, range, subjects } from '../support/subjects.mjs';

/** Counts the calls that these ends make into their engine. */
function countEngineCalls(...ends) {
  const counter = { calls: 0 };
  for (const { core } of ends) {
    for (const name of ['arm', 'check', 'put', 'putShort', 'spinBriefly', 'spinOn']) {
      const real = core[name].bind(core);
      core[name] = (...args) => (counter.calls++, real(...args));
    }
  }
  return counter;
}

/** Counts the calls of Atomics.waitAsync that fell asleep, and those that still are. */
function countAsyncWaits() {
  const [counter, real] = [{ begun: 0, asleep: 0 }, Atomics.waitAsync];
  afterTest(() => (Atomics.waitAsync = real));
  Atomics.waitAsync = (...args) => {
    const wait = real(...args);
    if (wait.async) {
      counter.begun++;
      counter.asleep++;
      wait.value.then(() => counter.asleep--);
    }
    return wait;
  };
  return counter;
}

/** Gives a function that counts the timers that were set from now on, and are still set. */
function countTimers() {
  const timers = new Set();
  const hook = createHook({
    init: (id, type) => type === 'Timeout' && timers.add(id),
    destroy: (id) => timers.delete(id),
  }).enable();
  afterTest(() => hook.disable());
  return () => timers.size;
}

describeEach('the cost of waiting', [], (subject) => {
  const { pair, filled, holding, value, values, room, can } = subject;

  // Other queues lie outside any SharedArrayBuffer, so the addon does their waiting.
  const sleepsOnAtomics = !can.named && subject.kind !== 'LinkedQueue';

  const histories = {
    'sends that stay pending'({ writer, reader }, pending) {
      if (pending.length === 0) pending.push(...values(14).map((each) => writer.send(each)));
      reader.get();
      pending.push(writer.send(value(0)));
      writer.put(value(1));
    },
    'receives that stay pending'({ writer, reader }, pending) {
      if (pending.length === 0) pending.push(...range(10).map(() => reader.receive()));
      writer.put(value(0));
      pending.push(reader.receive());
    },
    async 'waits that are aborted'({ reader }, pending) {
      const controller = new AbortController();
      pending.push(outcomeOf(reader.receive({ signal: controller.signal })));
      // It spins in the first turn, and is asleep only after the second.
      await turn();
      await turn();
      controller.abort();
    },
  };

  const ROUNDS = 100;
  /** Gives what `counter` held after the last round. */
  async function play(round, ends, counter) {
    const pending = [];
    for (let count = 0; count < ROUNDS; count++) await turn(await round(ends, pending));
    const [counted, settled] = [{ ...counter }, outcomesOf(pending)];
    ends.queue.close();
    await settled;
    return counted;
  }

  for (const [history, round] of Object.entries(histories)) {
    it(`does not grow with a history of ${history}`, async () => {
      const ends = filled(0);
      const { calls } = await play(round, ends, countEngineCalls(ends.writer, ends.reader));
      assert.ok(calls > 0 && calls < 30 * ROUNDS, `${calls} calls in ${ROUNDS} rounds`);
    });

    if (!sleepsOnAtomics) continue;
    it(`piles up no Atomics.waitAsync with a history of ${history}`, async () => {
      const { begun, asleep } = await play(round, filled(0), countAsyncWaits());
      assert.ok(begun > 4 && asleep <= 4, `${asleep} of ${begun} calls were still asleep`);
    });
  }

  const COUNT = 128;
  /** `start` begins one more wait, and `serve` does what lets one finish. */
  const crowds = {
    flushes: {
      start: ({ writer }) => writer.put(value(0)) && writer.flush(),
      serve: ({ reader }) => reader.skip(),
    },
    sends: {
      full: true,
      start: ({ writer }) => writer.send(value(0)),
      serve: ({ reader }) => reader.skip(),
    },
    'waits for room': {
      full: true,
      start: ({ writer }) => writer.ready(room),
      serve: ({ reader }) => reader.skip(),
    },
    receives: {
      start: ({ reader }) => reader.receive(),
      serve: ({ writer }) => writer.put(value(0)),
    },
    'waits for ever more values': {
      start: ({ reader }, index) => reader.ready(index + 1),
      serve: ({ writer }) => writer.put(value(0)),
    },
    'waits for ever fewer values': {
      start: ({ reader }, index) => reader.ready(COUNT - index),
      serve: ({ writer }) => writer.put(value(0)),
    },
  };

  for (const [crowd, { full, start, serve }] of Object.entries(crowds)) {
    it(`is linear in the number of ${crowd}`, async () => {
      const ends = pair(holding(COUNT));
      if (full) ends.writer.putMany(values(COUNT));
      const engine = countEngineCalls(ends.writer, ends.reader);
      const waits = range(COUNT).map((index) => start(ends, index));
      for (const index of range(COUNT)) {
        serve(ends);
        if (index % 4 === 0) await turn();
      }
      await Promise.all(waits);
      const { calls } = engine;
      assert.ok(calls > 0 && calls < 20 * COUNT, `${calls} calls for ${COUNT} waits`);
    });
  }

  const endings = {
    'is met': ({ full, empty }) => (full.reader.clear(), empty.writer.putMany(values(2))),
    'is aborted': ({ controller }) => controller.abort(),
    'is closed': ({ full, empty }) => (full.writer.close(), empty.reader.close()),
  };
  if (!can.drops)
    endings['loses its peer'] = ({ full, empty }) => (full.reader.abort(), empty.writer.abort());

  it('leaves no listener and no timer, however a wait ends', async () => {
    // By then mocha has set its own timer.
    await turn();
    const timers = countTimers();
    const scenes = Object.entries(endings).map(async ([ending, finish]) => {
      const [full, empty, controller] = [filled(4), filled(0), new AbortController()];
      const wait = { signal: controller.signal, timeout: 60_000 };
      setMaxListeners(0, wait.signal);
      const waits = outcomesOf([
        full.writer.ready(room, wait),
        full.writer.flush(wait),
        full.writer.send(value(4), wait),
        empty.reader.receive(wait),
        empty.reader.ready(1, wait),
      ]);
      finish({ full, empty, controller });
      await waits;
      assert.deepEqual(getEventListeners(wait.signal, 'abort'), [], ending);
      for (const { queue } of [full, empty]) queue.close();
    });
    await Promise.all(scenes);
    await turn();
    await turn();
    assert.equal(timers(), 0);
  });
});

describe('an end that was closed in mid-wait', () => {
  async function abandonWaits(queue, side, begin) {
    const end = queue[side]();
    const outcome = outcomeOf(begin(end));
    await turn();
    end.close();
    assert.equal(await outcome, 'CLOSED');
    return new WeakRef(end);
  }

  it('is not kept by its queue, which stays open and idle', async () => {
    const ends = [];
    for (const { title, create, value, values, can } of subjects) {
      const [empty, full] = [create(), create()];
      if (!can.handsOver) full.reader();
      const filler = full.writer();
      filler.putMany(values(4));
      filler.close();
      for (let round = 0; round < 3; round++) {
        ends.push([title, await abandonWaits(empty, 'reader', (end) => end.receive())]);
        ends.push([title, await abandonWaits(full, 'writer', (end) => end.send(value(4)))]);
      }
    }
    await turn();
    collectGarbage();
    const kept = ends.filter(([, end]) => end.deref()).map(([title]) => title);
    assert.deepEqual(kept, []);
  });
});
