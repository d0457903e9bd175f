import assert from 'node:assert/strict';
import { on } from 'node:events';
import { setImmediate as turn } from 'node:timers/promises';
import { afterIdling, isPending } from '../support/deadlines.mjs';
import { rejectsAborted, rejectsCode, throwsCode } from '../support/errors.mjs';
import { until } from '../support/programs.mjs';
import { randomFrom, seed } from '../support/random.mjs';
import { closeOf, collect, create, open, pair, startParty } from './support/parties.mjs';
import { noise } from './support/samples.mjs';

const SMALL = { capacity: 256, codec: 'bytes' };

/** Sizes within a few bytes of a whole number of pieces. Four pieces make a ring. */
function sizesFor(capacity, count, mark) {
  const random = randomFrom(seed + capacity + mark);
  const size = () =>
    [0, 0, 1, 1, 2, 3, 4, 4, 5, 8, 13][random(11)] * (capacity / 4) + random(13) - 6;
  return Array.from({ length: count }, () => [Math.max(0, size()), random(4) === 0]);
}

/** Sends and receives at once, spoiling each array as soon as the call returns. Gives the faults. */
async function exchange({ open, noise, mine, theirs, report }) {
  const port = open();
  const faults = [];
  async function write() {
    for (const [i, [size, isSend]] of mine.entries()) {
      const bytes = noise(size, i);
      const sent = isSend ? port.send(bytes) : port.postMessage(bytes);
      bytes.fill(0);
      if (sent) await sent;
    }
  }
  async function read() {
    for (const [i, [size]] of theirs.entries())
      if (Buffer.compare(await port.receive(), noise(size, i)) !== 0) faults.push({ i, size });
  }
  await Promise.all([write(), read()]);
  await port.flush();
  report?.(faults);
  return faults;
}

describe(`a Channel's messages of mixed sizes (seed ${seed})`, () => {
  for (const [capacity, count] of [
    [64, 300],
    [256, 300],
    [4096, 300],
    [1 << 19, 12],
  ]) {
    const [mine, theirs] = [1, 2].map((mark) => sizesFor(capacity, count, mark));

    it(`cross rings of ${capacity} bytes both ways at once, in one thread`, async () => {
      const [a, b] = pair({ capacity, codec: 'bytes' });
      const faults = await Promise.all([
        exchange({ open: () => a, noise, mine, theirs }),
        exchange({ open: () => b, noise, mine: theirs, theirs: mine }),
      ]);
      assert.deepEqual([faults, a.bufferedAmount, b.bufferedAmount], [[[], []], 0, 0]);
    });

    it(`cross rings of ${capacity} bytes both ways at once, between processes`, async () => {
      const port = create({ capacity, codec: 'buffer' });
      const given = { handle: port.handle, mine: theirs, theirs: mine };
      const party = startParty('process', given, exchange);
      assert.deepEqual(await exchange({ open: () => port, noise, mine, theirs }), []);
      assert.deepEqual(await party.next(), []);
    });
  }
});

describe(`a Channel's backlog`, () => {
  it('is a copy, even of what a codec writes into one array again and again', async () => {
    const scratch = Buffer.alloc(1000);
    const codec = { encode: (n) => scratch.fill(n), decode: (bytes) => [...new Set(bytes)] };
    const [a, b] = pair({ capacity: 256, codec });
    for (const n of [1, 2, 3]) a.postMessage(n);
    a.close();
    assert.deepEqual(await collect(b), [[1], [2], [3]]);
  });

  it('keeps long messages apart, though it uses their memory again', async () => {
    const [a, b] = pair({ capacity: 4096, codec: 'bytes' });
    const sizes = [100_000, 8000, 8000, 8000, 70_000, 70_000, 70_000, 3, 40_000];
    const values = sizes.map((size, i) => noise(size, i));
    const [posts, owed] = [[...values], [...values]];
    // Each round posts some, and then takes some.
    for (const [posted, taken] of [
      [4, 1],
      [1, 2],
      [4, 6],
    ]) {
      for (const value of posts.splice(0, posted)) a.postMessage(value);
      for (const value of owed.splice(0, taken))
        assert.equal(Buffer.compare(await b.receive(), value), 0);
    }
  });

  it('holds up a short send behind it, which can still be withdrawn', async () => {
    const [a, b] = pair(SMALL);
    a.postMessage(noise(1000));
    const controller = new AbortController();
    const sent = a.send(noise(3), { signal: controller.signal });
    controller.abort();
    await rejectsAborted(sent);
    a.close();
    assert.deepEqual(await collect(b), [noise(1000)]);
  });

  it('sleeps while there is room for the last message, but not for the next', async () => {
    const [a, b] = pair(SMALL);
    while (a.bufferedAmount === 0) a.postMessage(noise(4));
    a.postMessage(noise(60));
    for (let i = 0; i < 3; i++) await b.receive();
    await until(() => a.bufferedAmount === 60);
    assert.equal(await afterIdling(40, 'slept'), 'slept');
  });

  it('is counted in bytes by bufferedAmount', async () => {
    const [a, b] = pair({ capacity: 256, codec: 'utf8' });
    a.postMessage('fits');
    assert.equal(a.bufferedAmount, 0);
    a.postMessage('x'.repeat(1000));
    const first = a.bufferedAmount;
    assert.ok(first > 1000 - 256 && first < 1000, `${first}`);
    a.postMessage('€€');
    assert.equal(a.bufferedAmount, first + 6);
    for (let i = 0; i < 3; i++) await b.receive();
    assert.equal(a.bufferedAmount, 0);
  });

  it('holds up send until there is room, and flush until all is taken', async () => {
    const [a, b] = pair(SMALL);
    let sent;
    let count = 1;
    while (!(await isPending((sent = a.send(noise(60)))))) assert.ok(++count < 6);
    const flushed = a.flush();
    for (let i = 1; i < count; i++) await b.receive();
    await sent;
    assert.ok(await isPending(flushed));
    await b.receive();
    await flushed;
  });
});

describe('a long message on a Channel', () => {
  it('lets the event loop turn while it is taken from a ring that holds all of it', async () => {
    const [a, b] = pair({ capacity: 1 << 26, codec: 'bytes' });
    const message = Buffer.alloc(48 << 20, 'pattern');
    await a.send(message);
    let turns = 0;
    let received;
    void b.receive().then((value) => (received = value));
    for (; !received; turns++) await turn();
    assert.ok(turns >= 3, `${turns} turns`);
    assert.ok(message.equals(received));
  });

  it('is refused by the sender if it is over the limit, counted in bytes', async () => {
    for (const limit of [12, 1200]) {
      const [a, b] = pair({ capacity: 256, codec: 'utf8', maxMessageBytes: limit });
      const largest = '€'.repeat(limit / 3);
      for (const [from, to] of [
        [a, b],
        [b, a],
      ]) {
        for (const text of [`${largest}x`, 'x'.repeat(limit + 1)]) {
          throwsCode('TOO_LARGE', () => from.postMessage(text));
          await rejectsCode('TOO_LARGE', from.send(text));
        }
        assert.equal(from.bufferedAmount, 0);
        from.postMessage(largest);
        assert.equal(await to.receive(), largest);
      }
    }
  });

  for (const [codec, make] of [
    ['bytes', noise],
    ['utf8', (size) => '€'.repeat(size / 3)],
  ]) {
    for (const [size, how] of [
      [15, 'one record'],
      [3000, 'pieces'],
    ]) {
      it(`is dropped by the receiver if it is over the limit (${codec}, ${how})`, async () => {
        const a = create({ capacity: 256, codec, maxMessageBytes: 12 });
        const b = open({ ...a.handle, maxMessageBytes: 1 << 20 });
        for (const each of [3, size, 12]) b.postMessage(make(each));
        assert.deepEqual(await a.receive(), make(3));
        await rejectsCode('TOO_LARGE', a.receive());
        assert.deepEqual(await a.receive(), make(12));
      });
    }
  }

  it('costs the receiver no memory if it is over the limit', async () => {
    const a = create({ codec: 'bytes', maxMessageBytes: 1000 });
    const handle = { ...a.handle, maxMessageBytes: 1 << 30 };
    const party = startParty('process', { handle }, ({ open, report, freeze }) => {
      open().postMessage(new Uint8Array(64 << 20));
      report();
      freeze();
    });
    await party.next();
    const before = process.memoryUsage().arrayBuffers;
    await rejectsCode('TOO_LARGE', a.receive());
    assert.ok(process.memoryUsage().arrayBuffers - before < 8 << 20);
  });

  it('is not delivered if its sender is killed in the middle', async () => {
    const port = create(SMALL);
    const seen = [];
    port.on('messageerror', (error) => seen.push(error));
    const party = startParty(
      'process',
      { handle: port.handle },
      ({ open, noise, report, freeze }) => {
        const port = open();
        port.postMessage(noise(5));
        port.postMessage(noise(5000));
        report();
        freeze();
      },
    );
    await party.next();
    port.on('message', (value) => seen.push(value));
    const closed = closeOf(port);
    await party.kill();
    assert.deepEqual([await closed, seen], ['PEER_DIED', [noise(5)]]);
  });
});

describe('a send that is given up', () => {
  const ways = {
    'times out': (port, bytes) => rejectsCode('TIMEOUT', port.send(bytes, { timeout: 1 })),
    'is aborted'(port, bytes) {
      const controller = new AbortController();
      const sent = port.send(bytes, { signal: controller.signal });
      controller.abort();
      return rejectsAborted(sent);
    },
  };

  for (const [how, giveUp] of Object.entries(ways)) {
    it(`delivers nothing, wherever it stands when it ${how}`, async () => {
      // The ring of 64 bytes runs out at each record of the announcement in turn, and in the pieces.
      for (let fill = 30; fill <= 64; fill += 2) {
        const [a, b] = pair({ capacity: 64, codec: 'bytes' });
        const before = [];
        for (let left = fill; left > 4; left -= 20) before.push(noise(Math.min(16, left - 4)));
        const after = [noise([0, 3, 200][fill % 3]), noise(1)];
        before.forEach((bytes) => a.postMessage(bytes));
        await giveUp(a, noise(500));
        after.forEach((bytes) => a.postMessage(bytes));
        a.close();
        assert.deepEqual(await collect(b), [...before, ...after], `filled to ${fill}`);
        assert.equal(a.bufferedAmount, 0);
      }
    });
  }

  it('leaves the channel fit for a short message, after the peer has taken its pieces', async () => {
    const [a, b] = pair(SMALL);
    await ways['is aborted'](a, noise(5000));
    await rejectsCode('TIMEOUT', b.receive({ timeout: 5 }));
    await a.flush();
    a.postMessage(noise(3));
    assert.deepEqual(await b.receive(), noise(3));
  });

  it('does not hold up a flush, if the peer listens', async () => {
    const [a, b] = pair(SMALL);
    const messages = on(b, 'message');
    await ways['is aborted'](a, noise(5000));
    await a.flush();
    await messages.return();
  });

  it('is no error to the peer if the channel is closed next', async () => {
    const [a, b] = pair(SMALL);
    await ways['times out'](a, noise(5000));
    a.close();
    assert.deepEqual(await collect(b), []);
  });
});

describe('a receive that times out in the middle of a message', () => {
  it('loses none of it', async () => {
    const [a, b] = pair(SMALL);
    a.postMessage(noise(50_000));
    await rejectsCode('TIMEOUT', b.receive({ timeout: 0 }));
    assert.deepEqual(await b.receive(), noise(50_000));
  });
});
