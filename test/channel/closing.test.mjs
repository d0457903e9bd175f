import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { isPending } from '../support/deadlines.mjs';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { ROOT } from '../support/hosts.mjs';
import { launch } from '../support/programs.mjs';
import {
  closeOf,
  collect,
  create,
  freshDirectory,
  open,
  pair,
  queuesIn,
} from './support/parties.mjs';

const LONG = 'x'.repeat(2000);
const many = Array.from({ length: 40 }, (_, i) => `${i}`.repeat(i * 3));

for (const closer of ['creator', 'opener']) {
  describe(`close() by a Channel's ${closer}`, () => {
    const ends = () => pair({ capacity: 256 })[closer === 'creator' ? 'slice' : 'reverse']();

    it(`fires 'close' once on each side, with nothing`, async () => {
      const [a, b] = ends();
      const seen = [];
      a.on('close', (error) => seen.push(['a', error]));
      b.on('close', (error) => seen.push(['b', error]));
      a.close();
      a.close();
      assert.deepEqual([a.closed, seen], [true, []]);
      await Promise.all([closeOf(a), closeOf(b)]);
      assert.ok(b.closed);
      b.close();
      await sleep(5);
      assert.deepEqual(seen.sort(), [
        ['a', undefined],
        ['b', undefined],
      ]);
    });

    it('ends its own reads, and refuses or ignores later calls', async () => {
      const [a, b] = ends();
      const pending = [rejectsCode('CLOSED', a.receive()), collect(a)];
      a.close();
      a.postMessage('ignored');
      assert.deepEqual(await Promise.all(pending), [undefined, []]);
      await rejectsCode('CLOSED', a.receive());
      await rejectsCode('CLOSED', a.send(1));
      assert.deepEqual([await collect(a), await collect(b)], [[], []]);
    });

    it(`ends the peer's reads quietly, and rejects its writes`, async () => {
      const [a, b] = ends();
      const reads = [b.receive(), collect(b)];
      const writes = [b.send(LONG), b.flush()].map((call) => rejectsCode('PEER_LEFT', call));
      a.close();
      assert.deepEqual(await Promise.all(reads), [undefined, []]);
      await Promise.all(writes);
      b.postMessage('ignored');
      await rejectsCode('PEER_LEFT', b.send(1));
      assert.deepEqual([await b.receive(), b.bufferedAmount], [undefined, 0]);
    });

    it(`fires its own 'close' only once the backlog is in the ring`, async () => {
      const [a, b] = ends();
      many.forEach((value) => a.postMessage(value));
      const sent = a.send('last');
      const closed = closeOf(a);
      a.close();
      a.postMessage('ignored');
      assert.ok(await isPending(closed));
      assert.deepEqual(await collect(b), [...many, 'last']);
      assert.deepEqual([await sent, await closed], [undefined, undefined]);
    });

    it(`fires the peer's 'close' only once the unread messages have been taken`, async () => {
      const [a, b] = ends();
      const closed = closeOf(b);
      a.postMessage(1);
      a.postMessage(2);
      a.close();
      b.postMessage('to nobody');
      await rejectsCode('PEER_LEFT', b.flush());
      assert.equal(await b.receive(), 1);
      assert.ok(await isPending(closed));
      assert.equal(await b.receive(), 2);
      assert.equal(await closed, undefined);
    });

    it(`lets the peer's flush succeed, if it had taken everything`, async () => {
      const [a, b] = ends();
      b.postMessage(1);
      const flushed = b.flush();
      await a.receive();
      a.close();
      await Promise.all([flushed, closeOf(b)]);
      await b.flush();
    });

    it('does not wait for a peer that closes too, both with backlogs', async () => {
      const ports = ends();
      for (const port of ports) port.postMessage(LONG);
      const closed = ports.map(closeOf);
      for (const port of ports) port.close();
      assert.deepEqual(await Promise.all(closed), [undefined, undefined]);
      assert.deepEqual(
        ports.map((port) => port.bufferedAmount),
        [0, 0],
      );
    });
  });
}

describe("close() by an unref'd creator", () => {
  it('keeps the process alive for its backlog, if a peer has opened since the post', async () => {
    function main(Channel, directory) {
      const port = Channel.create({ capacity: 64, directory }).unref();
      port.postMessage('x'.repeat(500));
      const peer = Channel.open(port.handle);
      port.close();
      setTimeout(async () => console.log((await peer.receive()).length), 50).unref();
    }
    const source = `(${main})(require(${JSON.stringify(ROOT)}).Channel, ${JSON.stringify(freshDirectory())})`;
    assert.equal((await launch(process.execPath, ['-e', source]).done).stdout, '500\n');
  });
});

describe('a Channel that nobody has opened', () => {
  it('removes its files at close, drops its backlog, and can no longer be opened', async () => {
    const port = create({ capacity: 256 });
    const { handle } = port;
    assert.equal(queuesIn(handle.directory).length, 2);
    const pending = [port.send(LONG), port.flush()].map((call) => rejectsCode('CLOSED', call));
    port.close();
    assert.deepEqual(readdirSync(handle.directory), []);
    throwsCode('NOT_FOUND', () => open(handle));
    assert.equal(await closeOf(port), undefined);
    await Promise.all(pending);
  });

  it('waits for a peer, and does not take it for dead', async () => {
    const port = create({ capacity: 256 });
    const sent = port.send(LONG);
    await rejectsCode('TIMEOUT', port.receive({ timeout: 150 }));
    assert.equal(await open(port.handle).receive(), LONG);
    await sent;
  });

  it('opens once, and a second try disturbs nothing', async () => {
    const [a, b] = pair();
    for (const { handle } of [a, b]) throwsCode('NOT_FOUND', () => open(handle));
    b.postMessage(1);
    assert.equal(await a.receive(), 1);
    b[Symbol.dispose]();
    assert.equal(await closeOf(a), undefined);
    throwsCode('NOT_FOUND', () => open(a.handle));
  });
});
