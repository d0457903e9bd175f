import assert from 'node:assert/strict';
import { createBirpc } from 'birpc';
import * as Comlink from 'comlink';
import nodeEndpoint from 'comlink/dist/umd/node-adapter.js';
import { rejectsCode } from '../support/errors.mjs';
import { create, startParty } from './support/parties.mjs';

const numbers = [...Array(200).keys()];
const LONG = '€'.repeat(300_000);

for (const where of ['Worker', 'process']) {
  describe(`birpc over a Channel to a ${where}`, () => {
    function connect() {
      // JSON would make {} of an Error.
      const port = create({ capacity: 4096, codec: 'v8' });
      const party = startParty(where, { handle: port.handle }, async ({ open }) => {
        const { createBirpc } = await import('birpc');
        const port = open();
        const functions = {
          echo: (value, delay) => new Promise((resolve) => setTimeout(resolve, delay, value)),
          fail: (text) => Promise.reject(new RangeError(text)),
          askBack: async (n) => 1 + (await rpc.double(n)),
          hang: () => new Promise(() => {}),
        };
        const rpc = createBirpc(functions, {
          post: (data) => port.postMessage(data),
          on: (listener) => port.on('message', listener),
        });
      });
      const rpc = createBirpc(
        { double: (n) => 2 * n },
        { post: (data) => port.postMessage(data), on: (listener) => port.on('message', listener) },
      );
      port.on('close', (error) => rpc.$close(error));
      return { port, party, rpc };
    }

    it('gives results and errors, to calls at once and in both directions', async () => {
      const { port, party, rpc } = connect();
      const values = [LONG, ...numbers];
      assert.deepEqual(await Promise.all(values.map((value, i) => rpc.echo(value, i % 5))), values);
      await assert.rejects(rpc.fail('no'), { name: 'RangeError', message: 'no' });
      assert.equal(await rpc.askBack(20), 41);
      port.close();
      assert.equal(await party.exited, 0);
    });

    it('rejects a call whose callee is killed', async () => {
      const { party, rpc } = connect();
      const rejected = rejectsCode(
        'PEER_DIED',
        rpc.hang().catch((error) => Promise.reject(error.code ? error : error.cause)),
      );
      await rpc.echo(1);
      await party.kill();
      await rejected;
    });
  });

  for (const [how, codec] of [
    ['directly', 'json'],
    ['through its adapter', 'v8'],
  ]) {
    describe(`comlink ${how} on a ${codec} Channel to a ${where}`, () => {
      it('gives results, errors and properties, and lets the callee exit on release', async () => {
        const port = create({ capacity: 4096, codec });
        const isDirect = how === 'directly';
        const party = startParty(
          where,
          { handle: port.handle, isDirect },
          async ({ open, isDirect }) => {
            const { expose } = await import('comlink');
            const { default: adapt } = await import('comlink/dist/umd/node-adapter.js');
            const service = {
              count: 1,
              echo: (value, delay) => new Promise((resolve) => setTimeout(resolve, delay, value)),
              fail: (text) => Promise.reject(new RangeError(text)),
            };
            expose(service, isDirect ? open() : adapt(open()));
          },
        );
        const remote = Comlink.wrap(isDirect ? port : nodeEndpoint(port));
        const values = [LONG, ...numbers];
        const calls = values.map((value, i) => remote.echo(value, i % 5));
        assert.deepEqual(await Promise.all(calls), values);
        await assert.rejects(remote.fail('no'), { name: 'RangeError', message: 'no' });
        assert.equal(await remote.echo(), undefined);
        remote.count = 2;
        assert.equal(await remote.count, 2);
        remote[Comlink.releaseProxy]();
        assert.equal(await party.exited, 0);
      });
    });
  }
}
