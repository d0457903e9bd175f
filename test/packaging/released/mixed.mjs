// The released build and this one on the same live queues. It compiles that build, so it runs as
// `npm run test:released`. A wait that ends without a `tick()` has been woken: see puppets.mjs.
import assert from 'node:assert/strict';
import { readdirSync, statSync } from 'node:fs';
import { bellsIn, freshDirectory } from '../../support/bells.mjs';
import { fileOf } from '../../support/cleanup.mjs';
import { scaled } from '../../support/deadlines.mjs';
import { until } from '../../support/programs.mjs';
import { startPuppet } from '../../support/puppets.mjs';
import { range } from '../../support/subjects.mjs';
import { buildReleased } from './build.mjs';

const KINDS = {
  RecordFifo: { options: { capacity: 256 }, take: 'receive' },
  Broadcast: { options: { capacity: 256 }, take: 'receive' },
  SlotQueue: { options: { slots: 4, slotSize: 64, redeliver: true }, take: 'lease' },
};
const ORDERS = [
  ['released', 'current'],
  ['current', 'released'],
];

const messageOf = (index) => `${index}:${'x'.repeat(index % 41)}`;

async function expectWakes(reader, take, writer) {
  for (const message of range(5).map(messageOf)) {
    const wait = await reader.begin(take);
    await writer.call('send', message);
    assert.equal(await wait.outcome(), message);
  }
}

/** The writer sleeps until its message has been taken. */
async function expectFlushes(writer, reader, take) {
  for (const message of range(5).map(messageOf)) {
    await writer.call('send', message);
    const wait = await writer.begin('flush');
    assert.equal(await reader.call(take), message);
    await wait.outcome();
  }
}

/** Far more than the queue holds, so that both ends sleep now and then. */
async function expectStream(writer, reader, take) {
  const [sent, received] = [range(500).map(messageOf), []];
  async function receiveAll() {
    while (received.length < sent.length) received.push(await reader.call(take));
  }
  await Promise.all([receiveAll(), ...sent.map((message) => writer.call('send', message))]);
  assert.deepEqual(received, sent);
}

describe('the released build and this one', () => {
  let root, directory, builds, released, current;

  before(async function () {
    this.timeout(scaled(600_000));
    assert.equal(process.env.KFIFO_PREBUILD, undefined, 'both would load the addon that it names');
    root = await buildReleased();
  });

  beforeEach(async function () {
    this.timeout(scaled(8000));
    directory = freshDirectory();
    [released, current] = await Promise.all([startPuppet({ root }), startPuppet()]);
    builds = { released, current };
  });

  for (const [kind, { options, take }] of Object.entries(KINDS)) {
    async function createIn(puppet) {
      const queue = await puppet.create(kind, { ...options, codec: 'utf8', name: 'q', directory });
      return queue.get('handle');
    }

    describe(`share a ${kind}`, () => {
      for (const [writing, reading] of ORDERS) {
        for (const creating of [writing, reading]) {
          it(`from ${writing} to ${reading}, created by ${creating}, with no timer`, async () => {
            const handle = await createIn(builds[creating]);
            const reader = await builds[reading].attach(handle, 'reader');
            const writer = await builds[writing].attach(handle, 'writer');
            await expectWakes(reader, take, writer);
            await expectFlushes(writer, reader, take);
            await expectStream(writer, reader, take);
          });
        }
      }

      it('whose released ends are listed without the pid or label of a predecessor', async () => {
        const handle = await createIn(released);
        const [old, queue] = [await released.open(handle), await current.open(handle)];
        const known = async () =>
          (await queue.call('ends')).map(({ side, pid, label }) => [side, pid, label]);
        const first = await queue.make('reader', { label: 'first' });
        await old.make('writer');
        const oldWriter = ['writer', undefined, undefined];
        assert.deepEqual(await known(), [oldWriter, ['reader', current.pid, 'first']]);
        assert.equal((await old.call('stats')).readers, 1);
        await first.call('close');
        await old.make('reader');
        assert.deepEqual(await known(), [oldWriter, ['reader', undefined, undefined]]);
        if (kind === 'RecordFifo')
          await assert.rejects(queue.make('reader'), /'q' already has its one reader; stop/);
      });

      for (const creating of ['released', 'current']) {
        it(`that ${creating} created, before and after its file has grown`, async () => {
          const handle = await createIn(builds[creating]);
          const size = () => statSync(fileOf(handle)).size;
          const bareSize = size();
          const early = [await released.open(handle), await current.open(handle)];
          const reader = await early[0].make('reader');
          const wait = await reader.begin(take);
          assert.equal(size(), bareSize);
          const writer = await early[1].make('writer');
          assert.ok(size() > bareSize);
          await writer.call('send', 'early');
          assert.equal(await wait.outcome(), 'early');
          for (const end of [reader, writer]) await end.call('close');

          const late = await current.attach(handle, 'reader');
          await expectWakes(late, take, await released.attach(handle, 'writer'));
        });
      }

      it('whose released writer comes while the reader sleeps on its bell, and leaves', async () => {
        const handle = await createIn(current);
        const reader = await current.attach(handle, 'reader');
        const wait = await reader.begin(take);
        assert.deepEqual([bellsIn(directory).length, await current.addedThreads()], [1, 0]);
        const writer = await released.attach(handle, 'writer');
        await writer.call('send', 'late');
        await current.tick();
        assert.equal(await wait.outcome(), 'late');
        await expectWakes(reader, take, writer);
        await expectStream(writer, reader, take);

        await writer.call('close');
        const successor = await current.attach(handle, 'writer');
        await until(async () => (await current.addedThreads()) === 0);
        await expectWakes(reader, take, successor);
        assert.equal(await current.addedThreads(), 0);
      });

      it('whose released writer comes a tick before it writes, and then no wake is late', async () => {
        const handle = await createIn(current);
        const wait = await (await current.attach(handle, 'reader')).begin(take);
        const writer = await released.attach(handle, 'writer');
        await current.tick();
        await writer.call('send', 'prompt');
        assert.equal(await wait.outcome(), 'prompt');
      });

      it('whose released reader comes while the writer sleeps on its bell', async () => {
        const handle = await createIn(current);
        // A Broadcast's writer waits for no reader that is not there.
        const holder = kind === 'Broadcast' && (await current.attach(handle, 'reader'));
        const writer = await current.attach(handle, 'writer');
        await writer.call('send', 'first');
        const wait = await writer.begin('flush');
        assert.deepEqual([bellsIn(directory).length, await current.addedThreads()], [1, 0]);
        const opened = await released.open(handle);
        const reader = await opened.make('reader', holder ? { from: 'oldest' } : {});
        if (holder) await holder.call('close');
        assert.equal(await reader.call(take), 'first');
        await current.tick();
        await wait.outcome();
        await expectFlushes(writer, reader, take);
      });
    });
  }

  for (const redeliver of [false, true]) {
    describe(`share frames on a SlotQueue ${redeliver ? 'with' : 'without'} redeliver`, () => {
      const take = redeliver ? 'lease' : 'receive';
      // Two blocks either way.
      const room = redeliver ? { slots: 2, redeliver } : { slots: 1, spareSlots: 1 };
      let queue, handle, reader;

      beforeEach(async () => {
        const options = { ...room, slotSize: 64, codec: 'utf8', name: 'q', directory };
        queue = await released.create('SlotQueue', options);
        handle = await queue.get('handle');
        reader = await queue.make('reader', { failWhenPeer: 'never' });
      });

      it('which wake a released reader, and which a released writer passes', async () => {
        const [writer, old] = [await current.attach(handle, 'writer'), await queue.make('writer')];
        for (const message of range(5).map(messageOf)) {
          await writer.fill(`${message} and a rest`);
          await old.call('send', 'past');
          assert.equal(await reader.call(take), 'past');
          const wait = await reader.begin(take);
          await writer.call('commit', message.length);
          assert.equal(await wait.outcome(), message);
        }
      });

      it('whose slots a released end recovers, but only once their writer is dead', async () => {
        for (const text of ['one', 'two'])
          await (await current.attach(handle, 'writer')).fill(text);
        const old = await queue.make('writer');
        assert.equal(await old.call('put', 'early'), false);
        const wait = await old.begin('send', 'late');
        await current.kill();
        await until(async () => (await released.tick(), (await queue.get('length')) === 1));
        await wait.outcome();
        assert.equal(await reader.call(take), 'late');
        assert.equal(await queue.get('available'), room.slots);
        await expectStream(old, reader, take);
      });
    });
  }

  describe('share a Channel', () => {
    for (const [creating, opening] of ORDERS) {
      async function connect() {
        const creator = await builds[creating].create('Channel', { capacity: 256, directory });
        const wait = await creator.begin('receive');
        return { creator, wait, opener: await builds[opening].open(await creator.get('handle')) };
      }

      it(`that ${creating} created, with at most one wake late`, async () => {
        const { creator, wait, opener } = await connect();
        await opener.call('send', 'first');
        if (creating === 'current') await current.tick();
        assert.equal(await wait.outcome(), 'first');
        for (const [writer, reader] of [
          [creator, opener],
          [opener, creator],
        ]) {
          await expectWakes(reader, 'receive', writer);
          await expectFlushes(writer, reader, 'receive');
          await expectStream(writer, reader, 'receive');
        }
        assert.deepEqual(readdirSync(directory), []);
        const last = await opener.begin('receive');
        await creator.call('close');
        assert.equal(await last.outcome(), undefined);
      });

      it(`that ${creating} created, which has no file a tick after it is opened`, async () => {
        await connect();
        await current.tick();
        assert.deepEqual(readdirSync(directory), []);
      });

      it(`that ${creating} created, which has no file if it is closed at once`, async () => {
        const { creator, opener } = await connect();
        await (creating === 'current' ? creator : opener).call('close');
        assert.deepEqual(readdirSync(directory), []);
      });
    }
  });
});
