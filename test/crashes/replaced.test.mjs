import assert from 'node:assert/strict';
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { devNull } from 'node:os';
import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterTest, closedAfterTest, fileOf, freshName } from '../support/cleanup.mjs';
import { inTime, scaled } from '../support/deadlines.mjs';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { asyncReadings, asyncWritings, outcomeOf, outcomesOf } from '../support/outcomes.mjs';
import { startPeer } from '../support/peers.mjs';
import { sideBySide } from '../support/side-by-side.mjs';
import { dawdle } from '../support/styles.mjs';
import { describeEach, subjects, takeAll, toSubject } from '../support/subjects.mjs';

/** Well past "about a second". */
const GRACE_MS = 1600;
const DEADLINE_MS = scaled(4000);
const NEVER = { failWhenPeer: 'never' };

const forEach = (verbs, test) => Promise.all(Object.entries(verbs).map(test));

function unlink({ Queue }, { handle: { name, directory } }) {
  assert.equal(Queue.unlink(name, { directory }), true);
}

/** Does what a peer does that starts afresh, and gives the queue that has the name now. */
function replace(subject, queue) {
  const { name, directory } = queue.handle;
  unlink(subject, queue);
  return closedAfterTest(subject.Queue.openOrCreate({ ...subject.holding(4), name, directory }));
}

function opened(path, flags) {
  const fd = openSync(path, flags);
  afterTest(() => closeSync(fd));
  return fd;
}

function source() {
  const path = fileOf(freshName());
  writeFileSync(path, Buffer.alloc(1 << 15, 'a'));
  return opened(path, 'r');
}

/** Each makes a call that writes one value, if there is room. */
const writesOf = ({ value, room, can }) => ({
  put: (writer) => () => writer.put(value(0)),
  offer: (writer) => () => writer.offer(value(0)),
  putMany: (writer) => () => writer.putMany([value(0)]),
  ...(can.noCopy && {
    reserve: (writer) => () => writer.reserve(room).length > 0 && writer.commit(room),
    fillFrom(writer) {
      const fd = source();
      return () => writer.fillFrom(fd, room);
    },
  }),
});

const readsOf = ({ can }) => ({
  get: (reader) => () => reader.get(),
  poll: (reader) => () => reader.poll(),
  skip: (reader) => () => reader.skip(),
  drain: (reader) => () => reader.drain(() => {}),
  ...(can.peek && { peek: (reader) => () => reader.peek() }),
  ...(can.messages && { getInto: (reader) => () => reader.getInto(new Uint8Array(8)) }),
  ...(can.records && { peekLength: (reader) => () => reader.peekLength() }),
  ...(can.peekMany && { peekMany: (reader) => () => reader.peekMany() }),
  ...(can.elements && {
    getMany: (reader) => () => reader.getMany(new Int32Array(2)),
    peekMany: (reader) => () => reader.peekMany(new Int32Array(2)),
  }),
  ...(can.noCopy && {
    acquire: (reader) => () => reader.acquire(),
    drainTo(reader) {
      const fd = opened(devNull, 'w');
      return () => reader.drainTo(fd);
    },
  }),
});

describeEach('stats().unlinked', [], (subject) => {
  const { create, open, can } = subject;

  it('is true only once the name no longer leads to this queue', () => {
    const [gone, replaced] = [create(), create()];
    const queues = [gone, open(gone.handle), replaced];
    const unlinked = () => queues.map((queue) => queue.stats().unlinked);
    assert.deepEqual(unlinked(), [false, false, false]);
    if (!can.named) return;
    unlink(subject, gone);
    queues.push(replace(subject, replaced));
    assert.deepEqual(unlinked(), [true, true, true, false]);
  });
});

const together = sideBySide();

describeEach('a name that leads to another queue', ['named'], (subject) => {
  const { kind, create, holding, value, values, room, unit, can } = subject;
  // With no reader, a broadcast's writer never waits.
  const ifWritersWait = can.handsOver ? together : () => {};

  ifWritersWait("fails every waiting writer after about a second, even under 'never'", () =>
    forEach(asyncWritings, async ([verb, write]) => {
      const queue = create();
      const writer = queue.writer(NEVER);
      writer.putMany(values(4));
      const outcome = outcomeOf(write(writer, subject));
      const start = performance.now();
      replace(subject, queue);
      assert.equal(await Promise.race([outcome, sleep(DEADLINE_MS, 'waits')]), 'REPLACED', verb);
      assert.ok(performance.now() - start > 500, `${verb} failed early`);
    }),
  );

  together('fails every waiting reader', () =>
    forEach(asyncReadings, async ([verb, read]) => {
      const queue = create();
      const outcome = outcomeOf(read(queue.reader(NEVER), []));
      replace(subject, queue);
      assert.equal(await Promise.race([outcome, sleep(DEADLINE_MS, 'waits')]), 'REPLACED', verb);
    }),
  );

  together('fails the first write of a writer that was idle, and stores nothing', () => {
    const writes = {
      ...writesOf(subject),
      send: (writer) => () => writer.send(value(0)),
      sendSync: (writer) => () => writer.sendSync(value(0)),
      ready: (writer) => () => writer.ready(room),
      readySync: (writer) => () => writer.readySync(room),
      ...(can.handsOver && { flush: (writer) => () => writer.flush(inTime) }),
      toStream: (writer) => () => finished(writer.toStream().end(value(0))),
      'a blocking stream': (writer) => () =>
        finished(writer.toStream({ sync: true }).end(value(0))),
    };
    return forEach(writes, async ([verb, prepare]) => {
      const queue = create();
      const writer = queue.writer();
      const write = prepare(writer);
      writer.put(value(0));
      replace(subject, queue);
      await sleep(GRACE_MS);
      assert.equal(await outcomeOf((async () => write())()), 'REPLACED', verb);
      if (!can.handsOver) queue.reader();
      assert.equal(queue.length, unit, verb);
    });
  });

  together('lets a reader take what is left first', () =>
    forEach(asyncReadings, async ([verb, read]) => {
      const [queue, got] = [create(), []];
      const [writer, reader] = [queue.writer(), queue.reader()];
      writer.putMany(values(3));
      writer.close();
      replace(subject, queue);
      await sleep(GRACE_MS);
      assert.equal(reader.get(), value(0));
      assert.deepEqual([await outcomeOf(read(reader, got)), got], ['REPLACED', values(2, 1)], verb);
    }),
  );

  together('leaves a stream that had ended its clean end', async () => {
    const queue = create();
    const [writer, reader] = [queue.writer(), queue.reader()];
    writer.put(value(0));
    writer.end();
    writer.close();
    replace(subject, queue);
    await sleep(GRACE_MS);
    assert.deepEqual(await reader.toStream().toArray(), [value(0)]);
  });

  ifWritersWait('voids an end() behind the sends that it fails', async () => {
    const queue = create();
    const writer = queue.writer();
    const sends = outcomesOf(values(6).map((each) => writer.send(each)));
    writer.end();
    replace(subject, queue);
    assert.deepEqual((await sends).slice(3), ['ok', 'REPLACED', 'REPLACED']);
    assert.equal(queue.stats().ended, false);
  });

  together('tells a steady producer, which opens the name again and is heard', async () => {
    const queue = create(holding(1024));
    const [writer, consumer] = [queue.writer(), queue.reader()];
    consumer.close();
    const reader = replace(subject, queue).reader();
    async function produce() {
      for (const each of values(DEADLINE_MS / 20)) await sleep(20, await writer.send(each));
    }
    await rejectsCode('REPLACED', produce());
    throwsCode('REPLACED', () => writer.put(value(0)));
    const { name, directory } = queue.handle;
    subject.open(name, { directory }).writer().put(value(0));
    assert.deepEqual(takeAll(reader), [value(0)]);
  });

  together('is no error until the other side of the old queue has gone', async () => {
    const [empty, full] = [subject.filled(0), subject.filled(4)];
    for (const { queue } of [empty, full]) replace(subject, queue);
    const waits = outcomesOf([empty.reader.receive(), full.writer.send(value(4))]);
    await sleep(GRACE_MS);
    assert.deepEqual([empty.writer.put(value(0)), full.reader.skip()], [true, 1]);
    assert.deepEqual(await waits, ['ok', 'ok']);
    empty.writer.close();
    full.reader.close();
    const later = [empty.reader.receive(inTime), full.writer.send(value(5), inTime)];
    assert.deepEqual(await outcomesOf(later), ['REPLACED', can.handsOver ? 'REPLACED' : 'ok']);
  });

  together('is not the same as a name that is merely gone', async () => {
    const [empty, filling] = [create(), create()];
    const [reader, writer] = [empty.reader(), filling.writer()];
    for (const queue of [empty, filling]) unlink(subject, queue);
    writer.put(value(0));
    const waits = [reader.receive({ timeout: GRACE_MS }), writer.flush({ timeout: GRACE_MS })];
    assert.deepEqual(await outcomesOf(waits), ['TIMEOUT', can.handsOver ? 'TIMEOUT' : 'ok']);
    assert.deepEqual([reader.get(), writer.put(value(1))], [undefined, true]);
  });

  if (subject.peers.length === 0) return;

  together('fails a process that is blocked', () => {
    const jobs = {
      ...(can.handsOver && { sendSync: { role: 'writeToFull' } }),
      receiveSync: { role: 'receiveUnder', policies: ['never'] },
    };
    return forEach(jobs, async ([verb, job]) => {
      const queue = create();
      const writer = queue.writer();
      writer.put(value(0));
      writer.close();
      const peer = startPeer('process', { engine: 'kfifo', kind, handle: queue.handle, ...job });
      assert.equal(await peer.next(), 'waiting');
      replace(subject, queue);
      assert.equal(await peer.next(), 'REPLACED', verb);
    });
  });
});

describe('a name that is replaced under a loop that never lets the event loop turn', () => {
  const dropping = ['Fifo', 'RecordFifo', 'SlotQueue'].map((kind) =>
    toSubject({ kind, placement: 'named', options: { overflow: 'drop-oldest' } }),
  );

  function loopsOn(subject) {
    const { title, create, holding } = subject;
    return [
      ['writer', writesOf(subject), 'with room', holding(4096)],
      ['writer', writesOf(subject), 'when full'],
      ['reader', readsOf(subject), 'when empty'],
    ].flatMap(([side, verbs, state, options]) =>
      Object.entries(verbs)
        .filter(([verb]) => !dropping.includes(subject) || !/acquire|drainTo/.test(verb))
        .map(([verb, prepare]) => {
          const queue = create(options);
          const call = prepare(queue[side]());
          call();
          replace(subject, queue);
          return { label: `${verb} ${state} on a ${title}`, call };
        }),
    );
  }

  function goesOn({ call }) {
    try {
      call();
      return true;
    } catch (error) {
      assert.equal(error.code, 'ERR_KFIFO_REPLACED', error);
      return false;
    }
  }

  it('fails every write, and every read of an empty queue', () => {
    let loops = [...subjects.filter(({ can }) => can.named), ...dropping].flatMap(loopsOn);
    const deadline = performance.now() + DEADLINE_MS;
    while (loops.length > 0 && performance.now() < deadline) {
      loops = loops.filter(goesOn);
      dawdle(2);
    }
    assert.deepEqual(
      loops.map(({ label }) => label),
      [],
    );
  }).timeout(3 * DEADLINE_MS);
});
