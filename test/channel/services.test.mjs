// What a long-running service asks of a Channel: bounded memory, no leaked context, no silent failure.
import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { MessageChannel } from 'node:worker_threads';
import { RecordFifo } from 'kfifo';
import { closedAfterTest } from '../support/cleanup.mjs';
import { isPending } from '../support/deadlines.mjs';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { ROOT } from '../support/hosts.mjs';
import { launch, until } from '../support/programs.mjs';
import { randomFrom, seed } from '../support/random.mjs';
import { closeOf, collect, create, freshDirectory, open, pair } from './support/parties.mjs';
import { startParty } from './support/parties.mjs';
import { noise } from './support/samples.mjs';

describe('port.opened', () => {
  it('is false until the peer opens, and stays true after it has gone', async () => {
    const port = create();
    assert.equal(port.opened, false);
    const peer = open(port.handle);
    peer.close();
    assert.deepEqual([port.opened, peer.opened], [true, true]);
    await closeOf(port);
    assert.equal(port.opened, true);
  });

  it('stays false if the creator closes first, or someone removes the files', () => {
    const [closed, removed] = [create(), create()];
    const { name, directory } = removed.handle;
    for (const ring of ['in', 'out']) RecordFifo.unlink(`${name}.${ring}`, { directory });
    assert.equal(removed.opened, false);
    for (const port of [closed, removed]) port.close();
    assert.deepEqual([closed.opened, removed.opened], [false, false]);
  });
});

describe("a Channel's backlog of short messages", () => {
  it('takes at most twice bufferedAmount, and goes with the peer', async () => {
    const script = async ({ Channel, directory, report }) => {
      async function used() {
        for (let i = 0; i < 3; i++) await new Promise((go) => setTimeout(go, 10, globalThis.gc()));
        const { heapUsed, arrayBuffers } = process.memoryUsage();
        return heapUsed + arrayBuffers;
      }
      const port = Channel.create({ directory, capacity: 4096, codec: 'cbor' }).ref();
      const peer = Channel.open(port.handle);
      const before = await used();
      for (let i = 0; i < 600_000; i++) port.postMessage({ i });
      const [amount, held] = [port.bufferedAmount, (await used()) - before];
      peer.close();
      await new Promise((resolve) => port.on('close', resolve));
      report({ amount, held, left: (await used()) - before, after: port.bufferedAmount });
    };
    const party = startParty('process', { directory: freshDirectory() }, script, ['--expose-gc']);
    const { amount, held, left, after } = await party.next();
    assert.ok(amount > 4e6 && held <= 2 * amount, `${held} bytes hold ${amount}`);
    assert.ok(after === 0 && left < amount / 4, `${left} bytes are left`);
  });

  it(`keeps the order and the bytes of every length, around sends and flushes (seed ${seed})`, async () => {
    const random = randomFrom(seed);
    const [a, b] = pair({ capacity: 1024, codec: 'bytes' });
    const edges = [0, 1, 127, 128, 129, 255, 256, 257, 8191, 8192, 8193];
    const values = Array.from({ length: 400 }, (_, i) => noise(edges[random(edges.length)], i));
    const waits = values.flatMap((value) =>
      random(40) === 0 ? [a.send(value), a.flush()] : (a.postMessage(value), []),
    );
    const total = values.reduce((sum, { length }) => sum + length, 0);
    assert.ok(a.bufferedAmount > total - 1024 && a.bufferedAmount < total);
    for (const value of values) assert.deepEqual(await b.receive(), value);
    await Promise.all(waits);
    assert.equal(a.bufferedAmount, 0);
  });
});

describe('a long send that is withdrawn', () => {
  it('holds up no flush, though the peer reads nothing, but the messages around it do', async () => {
    const [a, b] = pair({ capacity: 256, codec: 'bytes' });
    a.postMessage(noise(1));
    const sent = rejectsCode('TIMEOUT', a.send(noise(5000), { timeout: 1 }));
    const flushed = a.flush();
    await sent;
    assert.ok(await isPending(flushed));
    assert.deepEqual(await b.receive(), noise(1));
    await flushed;
    await rejectsCode('TIMEOUT', a.send(noise(5000), { timeout: 1 }));
    await a.flush();
    a.postMessage(noise(2));
    const later = a.flush();
    assert.ok(await isPending(later));
    assert.deepEqual(await b.receive(), noise(2));
    await later;
  });

  it('has a listening peer let go of its pieces, with no further message', async () => {
    const port = create({ capacity: 4096, codec: 'bytes' });
    const script = async ({ open, report }) => {
      open().on('message', () => report('a message'));
      const isHeld = () => (globalThis.gc(), process.memoryUsage().arrayBuffers > 30e6);
      for (const wanted of [true, false]) {
        while (isHeld() !== wanted) await new Promise((resolve) => setTimeout(resolve, 5));
        report(wanted ? 'held' : 'freed');
      }
    };
    const party = startParty('process', { handle: port.handle }, script, ['--expose-gc']);
    const controller = new AbortController();
    const sent = port.send(new Uint8Array(40e6), { signal: controller.signal });
    assert.equal(await party.next(), 'held');
    controller.abort();
    await assert.rejects(sent, { name: 'AbortError' });
    assert.equal(await party.next(), 'freed');
  });
});

describe("a Channel's listeners", () => {
  it('run in the async context in which it was made, as on a MessagePort', async () => {
    const storage = new AsyncLocalStorage();
    for (const make of [() => Object.values(new MessageChannel()).map(closedAfterTest), pair]) {
      const [a, b] = storage.run('made', make);
      const seen = [];
      a.postMessage(1);
      await sleep(5);
      storage.run('request', () => {
        for (const type of ['message', 'close']) b.on(type, () => seen.push(storage.getStore()));
      });
      await until(() => seen.length === 1);
      a.postMessage(2);
      await until(() => seen.length === 2);
      storage.run('closer', () => b.close());
      await until(() => seen.length === 3);
      assert.deepEqual(seen, ['made', 'made', 'made']);
    }
    storage.disable();
  });
});

describe('an unforeseen error on a Channel', () => {
  function replaced(ring) {
    const port = create({ capacity: 64 }).ref();
    const { directory } = port.handle;
    const name = `${port.handle.name}.${ring}`;
    RecordFifo.unlink(name, { directory });
    RecordFifo.create({ name, directory, capacity: 64 }).close();
    return port;
  }

  it('closes it with that error, whether it came from a read or a posted message', async () => {
    const [listened, awaited, posted] = ['in', 'in', 'out'].map(replaced);
    listened.on('message', assert.fail);
    posted.postMessage('x'.repeat(500));
    const received = rejectsCode('REPLACED', awaited.receive());
    const codes = await Promise.all([listened, awaited, posted].map(closeOf));
    assert.deepEqual(codes, ['REPLACED', 'REPLACED', 'REPLACED']);
    await received;
  });
});

describe("an error from a call's own options", () => {
  it('leaves the channel open', async () => {
    const [a, b] = pair();
    const wait = Object.defineProperty({}, 'timeout', { enumerable: true, get: assert.fail });
    for (const call of [a.receive(wait), a.flush(wait), a.send(0, wait)].map((each) =>
      assert.rejects(each, { code: 'ERR_ASSERTION' }),
    ))
      await call;
    a.postMessage(1);
    assert.equal(await b.receive(), 1);
  });
});

describe('a Channel.open that runs out of descriptors', () => {
  it('changes nothing, so that a later try works', async function () {
    if (process.platform === 'win32') this.skip(); // there is no ulimit
    const port = create().ref();
    port.postMessage('kept');
    async function main(Channel, handle) {
      const fs = await import('node:fs');
      const [held, codes] = [[], []];
      try {
        for (;;) held.push(fs.openSync('/dev/null'));
      } catch {
        // None is left.
      }
      for (let peer; !peer; fs.closeSync(held.pop())) {
        try {
          peer = Channel.open(handle);
          peer.postMessage([await peer.receive(), ...codes]);
          peer.close();
        } catch ({ code }) {
          codes.push(code);
          // Long enough for the creator to look for its peer.
          await new Promise((resolve) => setTimeout(resolve, 160));
        }
      }
    }
    const source = `(${main})(require(${JSON.stringify(ROOT)}).Channel, ${JSON.stringify(port.handle)})`;
    const child = launch('sh', [
      '-c',
      'ulimit -n 100; exec "$0" -e "$1"',
      process.execPath,
      source,
    ]);
    const [[message, ...codes]] = await collect(port);
    assert.deepEqual([message, [...new Set(codes)]], ['kept', ['ERR_KFIFO_SYSTEM']]);
    assert.ok(codes.length >= 2);
    await child.done;
  });

  it('is no departure either if it fails once it has attached', async () => {
    const port = create().ref();
    const { name, directory } = port.handle;
    const ring = closedAfterTest(RecordFifo.open(`${name}.out`, { directory, codec: 'bytes' }));
    const intruder = ring.reader();
    throwsCode('NOT_FOUND', () => open(port.handle));
    await sleep(160);
    assert.deepEqual([port.closed, port.opened], [false, false]);
    intruder.close();
    open(port.handle).postMessage('fine');
    assert.deepEqual(await once(port, 'message'), ['fine']);
  });
});

describe('a transfer list that is no array', () => {
  it('is checked like one', async () => {
    const [a, b] = pair();
    const { port1 } = new MessageChannel();
    closedAfterTest(port1);
    for (const list of [new Set([port1]), { transfer: new Set([port1]) }, [port1].values()])
      throwsCode('UNSUPPORTED', () => a.postMessage(1, list));
    a.postMessage(2, new Set([new ArrayBuffer(1)]));
    assert.equal(await b.receive(), 2);
  });
});
