import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';
import { Channel } from 'kfifo';
import { closedAfterTest, freshName } from '../support/cleanup.mjs';
import { rejectsCode } from '../support/errors.mjs';
import { ROOT } from '../support/hosts.mjs';
import { launch, until } from '../support/programs.mjs';

const LONG = 'x'.repeat(500);

const create = () =>
  closedAfterTest(Channel.create({ capacity: 64, directory: freshName().directory }));

function pair() {
  const creator = create();
  return [creator, closedAfterTest(Channel.open(creator.handle))];
}

/** Runs `main(Channel, argument)` in a process of its own. */
function run(main, argument) {
  const source = `(${main})(require(${JSON.stringify(ROOT)}).Channel, ${JSON.stringify(argument)})`;
  return launch(process.execPath, ['-e', source]).done;
}

describe('a Channel in a race', () => {
  for (const before of [[], [LONG]]) {
    it(`drops a value whose toJSON closes it, behind ${before.length} that wait`, async () => {
      for (const verb of ['postMessage', 'send']) {
        const [a, b] = pair();
        for (const value of before) a.postMessage(value);
        const result = a[verb]({ toJSON: () => (a.close(), 1) });
        if (verb === 'send') await rejectsCode('CLOSED', result);
        for (const value of [...before, undefined]) assert.equal(await b.receive(), value);
      }
    });
  }

  it('resolves a flush whose messages were taken just before close()', async () => {
    const [a, b] = pair();
    // A receive takes at once only while the event loop is not due.
    await turn();
    a.postMessage(1);
    const flushed = a.flush();
    const received = b.receive();
    a.close();
    await Promise.all([flushed, received, a.flush()]);
  });

  it("hands over the last message before 'close', even when the event loop is due", async () => {
    const [a, b] = pair();
    const seen = [];
    a.postMessage(1);
    a.postMessage(2);
    a.close();
    await turn();
    await b.receive();
    for (const start = Date.now(); Date.now() - start < 10;);
    b.receive().then((value) => seen.push(value));
    b.on('message', assert.fail).on('close', () => seen.push('close'));
    await until(() => seen.length === 2);
    assert.deepEqual(seen, [2, 'close']);
  });

  it("fires 'close' without a reader when only part of a withdrawn message is left", async () => {
    const [a, b] = pair();
    await rejectsCode('TIMEOUT', a.send(LONG, { timeout: 1 }));
    a.close();
    await until(() => b.closed);
  });

  // After the pause, the message finds the channel asleep.
  for (const pause of [0, 250]) {
    it(`fires 'close' without a reader when the peer dies in mid-message, after ${pause} ms`, async () => {
      const port = create().ref();
      const closed = once(port, 'close');
      const main = (Channel, { handle, pause }) => {
        const peer = Channel.open(handle);
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
        peer.postMessage('x'.repeat(500));
        process.kill(process.pid, 'SIGKILL');
      };
      await run(main, { handle: port.handle, pause });
      assert.equal((await closed)[0].code, 'ERR_KFIFO_PEER_DIED');
    });
  }

  it('keeps the whole messages of a peer that has gone until they are taken', async () => {
    const [[a, b], [c, d]] = [pair(), pair()];
    for (const port of [a, c]) {
      port.postMessage(1);
      port.close();
    }
    await sleep(250);
    assert.deepEqual([b.closed, d.closed], [false, false]);
    assert.deepEqual([await b.receive(), await once(d, 'message')], [1, [1]]);
    await until(() => b.closed && d.closed);
  });

  it("stays for a peer that opened after an unref'd postMessage", async () => {
    const { stdout } = await run((Channel, directory) => {
      const port = Channel.create({ capacity: 64, directory }).unref();
      port.postMessage('x'.repeat(500));
      setTimeout(() => {
        const peer = Channel.open(port.handle);
        setTimeout(async () => console.log((await peer.receive()).length), 200).unref();
      }, 20);
    }, freshName().directory);
    assert.equal(stdout, '500\n');
  });
});
