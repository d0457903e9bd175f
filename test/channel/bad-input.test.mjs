import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { MessageChannel } from 'node:worker_threads';
import { Channel, RecordFifo } from 'kfifo';
import { closedAfterTest } from '../support/cleanup.mjs';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import {
  closeOf,
  collect,
  create,
  freshDirectory,
  open,
  pair,
  queuesIn,
} from './support/parties.mjs';
import { customCodecs } from './support/samples.mjs';

for (const [what, bad] of Object.entries({ short: '{', long: '{'.repeat(999), empty: '' })) {
  describe(`an undecodable ${what} message on a Channel`, () => {
    function spoiled() {
      const port = create({ capacity: 256 });
      const peer = open(port.handle, { codec: 'bytes' });
      for (const text of ['1', bad, '2']) peer.postMessage(Buffer.from(text));
      peer.close();
      return port;
    }

    it(`is a 'messageerror' in its place among the messages`, async () => {
      const seen = [];
      const port = spoiled().on('message', (value) => seen.push(value));
      port.onmessageerror = ({ data }) => seen.push([data.code, `${Buffer.from(data.bytes)}`]);
      assert.equal(await closeOf(port), undefined);
      assert.deepEqual(seen, [1, ['ERR_KFIFO_CODEC', bad], 2]);
    });

    it(`is passed over if only 'message' is heard`, async () => {
      const seen = [];
      await closeOf(spoiled().on('message', (value) => seen.push(value)));
      assert.deepEqual(seen, [1, 2]);
    });

    it('rejects one receive', async () => {
      const seen = [];
      const port = spoiled().on('messageerror', ({ code }) => seen.push(code));
      assert.equal(await port.receive(), 1);
      await rejectsCode('CODEC', port.receive());
      assert.deepEqual([await port.receive(), seen], [2, ['ERR_KFIFO_CODEC']]);
    });

    it(`throws in for await, unless 'messageerror' is heard`, async () => {
      const port = spoiled();
      await rejectsCode('CODEC', collect(port));
      assert.deepEqual(await collect(port), [2]);
      assert.deepEqual(await collect(spoiled().on('messageerror', () => {})), [1, 2]);
    });
  });
}

describe('a Channel given bad input', () => {
  it('refuses values, waits and listeners, and goes on', async () => {
    const [a, b] = pair();
    for (const value of [undefined, 1n, () => {}]) {
      throwsCode('CODEC', () => a.postMessage(value));
      await rejectsCode('CODEC', a.send(value));
    }
    for (const wait of [{ timeout: -1 }, { signal: 1 }, 'soon']) {
      for (const call of [a.send(0, wait), a.flush(wait), b.receive(wait)].map((promise) =>
        rejectsCode('INVALID_ARGUMENT', promise),
      ))
        await call;
    }
    throwsCode('INVALID_ARGUMENT', () => b.on('message', 'listener'));
    a.postMessage('fine');
    assert.equal(await b.receive(), 'fine');
  });

  it('copies the buffers of a transfer list, and refuses anything else in it', async () => {
    const [a, b] = pair({ codec: 'bytes' });
    const bytes = Uint8Array.of(1, 2);
    const { port1 } = new MessageChannel();
    closedAfterTest(port1);
    for (const list of [[port1], { transfer: [port1] }, [bytes.buffer, bytes], [null]])
      throwsCode('UNSUPPORTED', () => a.postMessage(Uint8Array.of(0), list));
    throwsCode('INVALID_ARGUMENT', () => a.postMessage(bytes, { transfer: 1 }));
    for (const list of [[bytes.buffer], { transfer: [bytes.buffer] }, [], {}, null]) {
      a.postMessage(bytes, list);
      assert.deepEqual([await b.receive(), bytes.length], [Uint8Array.of(1, 2), 2]);
    }
  });

  it('refuses options, and leaves no file', () => {
    const directory = freshDirectory();
    const bad = {
      capacity: [0, 63, 100.5, '1024', NaN, null],
      maxMessageBytes: [0, -1, 1.5, '1', Infinity, 2 ** 31],
      codec: ['xml', 'custom', null, {}, { encode() {} }],
      directory: [1, ''],
      name: ['mine'],
    };
    for (const [key, values] of Object.entries(bad)) {
      for (const value of values)
        throwsCode(
          'INVALID_ARGUMENT',
          () => create({ directory, [key]: value }),
          `${key}: ${value}`,
        );
    }
    for (const options of [null, 1024])
      throwsCode('INVALID_ARGUMENT', () => Channel.create(options));
    throwsCode('INVALID_ARGUMENT', () => new Channel());
    assert.throws(() => create({ directory: join(directory, 'missing') }), { name: 'KfifoError' });
    assert.deepEqual(readdirSync(directory), []);
  });

  it('refuses handles and options of open, without using up the real handle', async () => {
    const port = create();
    const { handle } = port;
    const changes = [
      { name: undefined },
      { name: '../up' },
      { directory: undefined },
      { codec: 'xml' },
      { maxMessageBytes: 0 },
      { maxMessageBytes: undefined },
    ];
    const bad = [
      undefined,
      null,
      {},
      JSON.stringify(handle),
      ...changes.map((change) => ({ ...handle, ...change })),
    ];
    for (const each of bad) throwsCode('INVALID_ARGUMENT', () => open(each), JSON.stringify(each));
    throwsCode('MISMATCH', () => open(closedAfterTest(RecordFifo.create({ capacity: 64 })).handle));
    throwsCode('MISMATCH', () => RecordFifo.open(handle));
    throwsCode('NOT_FOUND', () => open({ ...handle, name: 'other' }));
    throwsCode('MISMATCH', () => open(handle, { codec: 'v8' }));
    throwsCode('INVALID_ARGUMENT', () => open(handle, { capacity: 64 }));
    open(handle).postMessage('fine');
    assert.equal(await port.receive(), 'fine');
  });

  it('asks for a custom codec again', () => {
    const { handle } = create({ codec: customCodecs.custom });
    throwsCode('INVALID_ARGUMENT', () => open(handle));
    open(handle, { codec: customCodecs.custom });
  });

  it('leaves alone the queues that a handle leads to, if they are no channel', () => {
    const directory = freshDirectory();
    for (const name of ['q.in', 'q.out'])
      closedAfterTest(RecordFifo.create({ capacity: 64, name, directory }));
    throwsCode('MISMATCH', () => open({ ...create().handle, name: 'q', directory }));
    assert.equal(queuesIn(directory).length, 2);
  });
});
