import assert from 'node:assert/strict';
import { PLACES, closeOf, collect, create, queuesIn, startParty } from './support/parties.mjs';
import { customCodecs, noise } from './support/samples.mjs';

const byteArrays = [0, 1, 0, 0, 64, 65, 3000, 0].map((size) => noise(size));
const bigints = [0n, 1n, 0n, 7n ** 2000n];

/** For each codec, values that are empty, short, and longer than the ring. */
const samples = {
  json: [null, 0, false, '', { a: [1, 'é'] }, '\ud800', { long: '€😀'.repeat(500) }],
  v8: [null, '', 1n, new Map([[1, new Date(0)]]), { set: new Set(['x'.repeat(3000)]) }],
  utf8: ['', 'a', '', '\0', '\ufeffmark', '€'.repeat(21), '€'.repeat(22), '\ufeffa😀'.repeat(500)],
  bytes: byteArrays,
  buffer: byteArrays.map((bytes) => Buffer.from(bytes)),
  custom: bigints,
  'pooled custom': bigints,
};

for (const where of PLACES) {
  describe(`a Channel to a ${where}`, () => {
    it('carries the values of every codec there and back, and then closes', async () => {
      const codecs = Object.keys(samples);
      const ports = codecs.map((name) =>
        create({ capacity: 256, codec: customCodecs[name] ?? name }),
      );
      ports.forEach((port, i) => samples[codecs[i]].forEach((value) => port.postMessage(value)));
      const jobs = ports.map(({ handle }, i) => ({ handle, codec: codecs[i] }));
      const party = startParty(where, { jobs }, async ({ Channel, jobs, report }) => {
        const { customCodecs } = await import('./samples.mjs');
        const echo = ({ handle, codec }) => {
          const port = Channel.open(handle, { codec: customCodecs[codec] });
          port.on('message', (value) => port.postMessage(value));
          return new Promise((resolve) =>
            port.on('close', (error) => resolve(error?.code ?? 'closed')),
          );
        };
        report(await Promise.all(jobs.map(echo)));
      });
      for (const [i, port] of ports.entries()) {
        for (const value of samples[codecs[i]]) assert.deepEqual(await port.receive(), value);
        assert.deepEqual(queuesIn(port.handle.directory), []);
        port.close();
      }
      assert.deepEqual(
        await party.next(),
        codecs.map(() => 'closed'),
      );
    });

    it('delivers the backlog of a peer that posts and closes at once', async () => {
      const port = create({ capacity: 64 });
      const closed = closeOf(port);
      startParty(where, { handle: port.handle }, ({ open }) => {
        const port = open();
        for (let i = 0; i < 200; i++) port.postMessage(i);
        port.close();
      });
      assert.deepEqual(await collect(port), [...Array(200).keys()]);
      assert.equal(await closed, undefined);
    });

    it('tells of a peer that is killed', async () => {
      const port = create();
      const party = startParty(where, { handle: port.handle }, ({ open }) =>
        open().ref().postMessage('here'),
      );
      const closed = closeOf(port);
      assert.equal(await port.receive(), 'here');
      await party.kill();
      assert.equal(await closed, 'PEER_DIED');
    });
  });
}
