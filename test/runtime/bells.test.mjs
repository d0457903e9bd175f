// A puppet's timers fire only at `tick()`, so a wait that ends without one has been woken.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { Broadcast, Channel, RecordFifo, SlotQueue } from 'kfifo';
import { bellsIn, expectsBells, freshDirectory } from '../support/bells.mjs';
import { afterTest, closedAfterTest, fileOf } from '../support/cleanup.mjs';
import { isPending } from '../support/deadlines.mjs';
import { needing } from '../support/needs.mjs';
import { cProgram, launch, until } from '../support/programs.mjs';
import { startPuppet } from '../support/puppets.mjs';
import { range } from '../support/subjects.mjs';

const NOBODY = 65534;
/** See docs/format.md. */
const [FIRST_READER_SEAT, SEATS_AT, ROSTER_BYTES] = [128, 1024, 128 + 64 * 256];
const FEW_DESCRIPTORS = ['sh', '-c', 'ulimit -n 100 && exec "$@"', 'sh'];

let directory;
let names = 0;

function create(Kind = RecordFifo, options = {}) {
  const size = Kind === SlotQueue ? { slots: 4, slotSize: 16 } : { capacity: 64 };
  const place = { name: `queue-${names++}`, directory };
  return closedAfterTest(Kind.create({ ...size, codec: 'utf8', ...place, ...options }));
}

const unlink = ({ handle }) => RecordFifo.unlink(handle.name, { directory });
const createChannel = () => closedAfterTest(Channel.create({ capacity: 64, directory }));

function onlyBell() {
  const bells = bellsIn(directory);
  assert.equal(bells.length, 1);
  return bells[0];
}

function openPipe(path) {
  const fd = fs.openSync(path, fs.constants.O_RDWR | fs.constants.O_NONBLOCK);
  afterTest(() => fs.closeSync(fd));
  return fd;
}

/** The bytes that `move` reads or writes, or 0 if it would block. */
function withoutBlocking(move, fd, size) {
  try {
    return move(fd, Buffer.alloc(size));
  } catch (error) {
    if (error.code === 'EAGAIN') return 0;
    throw error;
  }
}

const drain = (fd) => withoutBlocking(fs.readSync, fd, 1024);

/** A reader of `queue` in a new puppet, asleep in `wait`. */
async function sleeperOn(queue, options) {
  const puppet = await startPuppet(options);
  const opened = await puppet.open(queue.handle);
  const reader = await opened.make('reader');
  return { puppet, opened, reader, wait: await reader.begin('receive') };
}

/** `put` may give a promise. */
async function expectWakes(reader, put) {
  for (const message of ['one', 'two', 'three']) {
    const wait = await reader.begin('receive');
    await put(message);
    assert.equal(await wait.outcome(), message);
  }
}

/** The pending wait may need one tick. Those after it need none, since a watcher thread serves. */
async function expectWatcherAfterTick({ puppet, reader, wait }, put) {
  await put('late');
  await puppet.tick();
  assert.equal(await wait.outcome(), 'late');
  await expectWakes(reader, put);
  await reader.begin('receive');
  assert.equal(await puppet.addedThreads(), 1);
}

function putter(queue) {
  const writer = queue.writer();
  return (message) => assert.equal(writer.put(message), true);
}

function fill(writer) {
  let count = 0;
  while (writer.put('full')) count++;
  return count;
}

/** Each puts the puppet to sleep, and gives the act that should wake it and what it then gets. */
const waits = {
  async receive(puppet) {
    const queue = create();
    const wait = await (await puppet.attach(queue.handle, 'reader')).begin('receive');
    return { wait, act: () => queue.writer().put('hello'), expected: 'hello' };
  },
  async 'receive, by the end of the stream'(puppet) {
    const queue = create();
    const wait = await (await puppet.attach(queue.handle, 'reader')).begin('receive');
    return { wait, act: () => queue.writer().end(), expected: undefined };
  },
  async "a reader's ready"(puppet) {
    const queue = create();
    const wait = await (await puppet.attach(queue.handle, 'reader')).begin('ready');
    return { wait, act: () => queue.writer().put('hello'), expected: true };
  },
  ...Object.fromEntries(
    [['send', 'more'], ['ready', 4], ['flush']].map(([verb, ...args]) => [
      `a writer's ${verb} on a full queue`,
      async (puppet) => {
        const queue = create();
        const [filler, reader] = [queue.writer(), queue.reader()];
        const count = fill(filler);
        filler.close();
        const wait = await (await puppet.attach(queue.handle, 'writer')).begin(verb, ...args);
        return { wait, act: () => range(count).forEach(() => reader.get()), expected: undefined };
      },
    ]),
  ),
  async "a wait for the writers' lock"(puppet) {
    const queue = create(RecordFifo, { writers: 'many' });
    const holder = queue.writer();
    holder.reserve(4);
    const wait = await (await puppet.attach(queue.handle, 'writer')).begin('send', 'next');
    return { wait, act: () => holder.commit(4), expected: undefined };
  },
  async "a wait for the readers' lock"(puppet) {
    const queue = create(RecordFifo, { readers: 'many' });
    const holder = queue.reader();
    ['held', 'next'].forEach(putter(queue));
    holder.acquire();
    const wait = await (await puppet.attach(queue.handle, 'reader')).begin('receive');
    return { wait, act: () => holder.release(), expected: 'next' };
  },
  async lease(puppet) {
    const queue = create(SlotQueue, { redeliver: true });
    const wait = await (await puppet.attach(queue.handle, 'reader')).begin('lease');
    return { wait, act: () => queue.writer().put('job'), expected: 'job' };
  },
  async 'lease, by a job that is given back'(puppet) {
    const queue = create(SlotQueue, { redeliver: true });
    queue.writer().put('job');
    const lease = await queue.reader().lease();
    const wait = await (await puppet.attach(queue.handle, 'reader')).begin('lease');
    return { wait, act: () => lease.nack(), expected: 'job' };
  },
  async "receive by a Channel's opener"(puppet) {
    const port = createChannel();
    const wait = await (await puppet.open(port.handle)).begin('receive');
    return { wait, act: () => port.postMessage('hello'), expected: 'hello' };
  },
  async "receive by a Channel's creator"(puppet) {
    const creator = await puppet.create('Channel', { directory });
    const wait = await creator.begin('receive');
    const port = closedAfterTest(Channel.open(await creator.get('handle')));
    return { wait, act: () => port.postMessage('hello'), expected: 'hello' };
  },
  async "a long send by a Channel's opener"(puppet) {
    const [port, long] = [createChannel(), 'long'.repeat(100)];
    const wait = await (await puppet.open(port.handle)).begin('send', long);
    return { wait, act: async () => assert.equal(await port.receive(), long), expected: undefined };
  },
  async "flush by a Channel's creator"(puppet) {
    const creator = await puppet.create('Channel', { directory });
    const port = closedAfterTest(Channel.open(await creator.get('handle')));
    await creator.call('postMessage', 'hello');
    const wait = await creator.begin('flush');
    return { wait, act: () => port.receive(), expected: undefined };
  },
};

async function expectRing(puppet, name) {
  const { wait, act, expected } = await waits[name](puppet);
  await act();
  assert.equal(await wait.outcome(), expected, name);
  assert.equal(await puppet.addedThreads(), 0, name);
}

(expectsBells ? describe.skip : describe)('where there are no bells', () => {
  it('an async wait makes none', async () => {
    const queue = create(RecordFifo, { directory: (directory = freshDirectory()) });
    const received = queue.reader().receive();
    assert.equal(await isPending(received), true);
    assert.deepEqual(bellsIn(directory), []);
    queue.writer().put('hello');
    assert.equal(await received, 'hello');
  });
});

(expectsBells ? describe : describe.skip)('bells', () => {
  beforeEach(() => void (directory = freshDirectory()));

  describe('wake, with no timer and no added thread,', () => {
    for (const name of Object.keys(waits))
      it(name, async () => expectRing(await startPuppet(), name));

    it('all of those in a worker', async () => {
      const puppet = await startPuppet({ inWorker: true });
      for (const name of Object.keys(waits)) await expectRing(puppet, name);
    });

    it('all 128 readers of a Broadcast', async () => {
      const [topic, puppet] = [create(Broadcast), await startPuppet()];
      const [opened, put] = [await puppet.open(topic.handle), putter(topic)];
      const readers = await Promise.all(range(128).map(() => opened.make('reader')));
      for (const message of ['one', 'two']) {
        const sleeping = [];
        for (const reader of readers) sleeping.push(await reader.begin('receive'));
        put(message);
        const received = await Promise.all(sleeping.map((wait) => wait.outcome()));
        assert.deepEqual(received, Array(128).fill(message));
      }
      assert.equal(await puppet.addedThreads(), 0);
    });

    it('both sides of a Channel, time after time', async () => {
      const puppets = await Promise.all([startPuppet(), startPuppet()]);
      const creator = await puppets[0].create('Channel', { directory });
      const opener = await puppets[1].open(await creator.get('handle'));
      await expectWakes(opener, (message) => creator.call('postMessage', message));
      await expectWakes(creator, (message) => opener.call('postMessage', message));
      for (const puppet of puppets) assert.equal(await puppet.addedThreads(), 0);
    });

    it('a reader whose writer is a C program, which outlives it without SIGPIPE', async () => {
      const [requests, replies, puppet] = [create(), create(), await startPuppet()];
      const reader = await puppet.attach(replies.handle, 'reader');
      const writer = requests.writer();
      const args = [directory, requests.handle.name, replies.handle.name];
      const { done } = launch(cProgram('c_peer'), args);
      await expectWakes(reader, (message) => writer.put([...message].reverse().join('')));
      assert.equal(await puppet.addedThreads(), 0);
      await reader.begin('receive');
      await puppet.kill();
      writer.put('unheard');
      await until(() => !replies.isEmpty);
      writer.end();
      assert.deepEqual(await done, { code: 0, stdout: '', stderr: '' });
    });

    const inContainers = needing('unshare --pid', needing('unshare --mount'));
    inContainers('peers in containers that mount the directory at different paths', async () => {
      const queues = [create(), create()];
      const script = 'mount --bind "$1" "$2" && mount -t tmpfs none "$1" && shift 2 && exec "$@"';
      const unshare = ['unshare', '--map-root-user', '--mount', '--pid', '--kill-child'];
      async function contained(reads, writes) {
        const path = freshDirectory();
        const behind = [...unshare, 'sh', '-c', script, 'sh', directory, path];
        const puppet = await startPuppet({ behind });
        const attach = ({ handle }, side) => puppet.attach({ ...handle, directory: path }, side);
        const [reader, writer] = [await attach(reads, 'reader'), await attach(writes, 'writer')];
        return { puppet, reader, put: (message) => writer.call('put', message) };
      }
      const peers = await Promise.all([contained(...queues), contained(...queues.toReversed())]);
      await expectWakes(peers[0].reader, peers[1].put);
      await expectWakes(peers[1].reader, peers[0].put);
      for (const { puppet } of peers) assert.equal(await puppet.addedThreads(), 0);
    });
  });

  // The owner is this thread, so its event loop cannot empty the bell before the test has looked.
  describe('are rung', () => {
    let reader, put, received, bell;

    beforeEach(async () => {
      const queue = create(RecordFifo, { capacity: 1024 });
      [reader, put] = [queue.reader(), putter(queue)];
      received = reader.receive();
      await until(() => bellsIn(directory).length > 0);
      bell = openPipe(onlyBell());
    });

    it('once for a sleep, however many messages come', async () => {
      range(20).map(String).forEach(put);
      assert.equal(drain(bell), 1);
      fs.writeSync(bell, 'x');
      assert.equal(await received, '0');
    });

    it('not while the owner is awake, or has given up its wait', async () => {
      put('first');
      await received;
      drain(bell);
      put('awake');
      assert.deepEqual([drain(bell), reader.get()], [0, 'awake']);
      await assert.rejects(reader.receive({ timeout: 5 }), { code: 'ERR_KFIFO_TIMEOUT' });
      put('too late');
      assert.equal(drain(bell), 0);
    });
  });

  it('are not made for a blocking wait', () => {
    const reader = create().reader();
    assert.throws(() => reader.receiveSync({ timeout: 5 }), { code: 'ERR_KFIFO_TIMEOUT' });
    assert.deepEqual(bellsIn(directory), []);
  });

  it('block no writer when they are full', async () => {
    const queue = create();
    const [{ puppet, reader, wait }, other] = await Promise.all([sleeperOn(queue), startPuppet()]);
    const writer = await other.attach(queue.handle, 'writer');
    process.kill(puppet.pid, 'SIGSTOP');
    await until(() => /^State:\s*T/m.test(fs.readFileSync(`/proc/${puppet.pid}/status`, 'utf8')));
    const bell = openPipe(onlyBell());
    for (const size of [4096, 1]) while (withoutBlocking(fs.writeSync, bell, size) > 0);
    assert.equal(await writer.call('put', 'hello'), true);
    process.kill(puppet.pid, 'SIGCONT');
    assert.equal(await wait.outcome(), 'hello');
    await expectWakes(reader, (message) => writer.call('put', message));
    assert.equal(await puppet.addedThreads(), 0);
  });

  describe("have the queue's owner and mode", () => {
    function access(path) {
      const { uid, gid, mode } = fs.lstatSync(path);
      return { uid, gid, mode: mode & 0o7777 };
    }

    it('whatever the umask', async () => {
      const puppet = await startPuppet({ behind: ['sh', '-c', 'umask 077 && exec "$@"', 'sh'] });
      for (const mode of [0o600, 0o660, 0o666]) {
        const queue = create(RecordFifo, { mode });
        const reader = await puppet.attach(queue.handle, 'reader');
        await reader.begin('receive');
        assert.ok(fs.lstatSync(onlyBell()).isFIFO());
        assert.deepEqual(access(onlyBell()), { ...access(fileOf(queue.handle)), mode });
        await reader.call('close');
      }
    });

    needing('root')("when root waits on another user's queue, so that user can ring", async () => {
      const { handle } = create();
      fs.chownSync(fileOf(handle), NOBODY, NOBODY);
      const [root, user] = await Promise.all([startPuppet(), startPuppet()]);
      await user.ask('become', NOBODY);
      const reader = await root.attach(handle, 'reader', { owner: NOBODY });
      const writer = await user.attach(handle, 'writer', { owner: NOBODY });
      await expectWakes(reader, (message) => writer.call('put', message));
      assert.deepEqual(access(onlyBell()), { uid: NOBODY, gid: NOBODY, mode: 0o600 });
      assert.equal(await root.addedThreads(), 0);
    });
  });

  describe('leave no file and no descriptor', () => {
    const expectNone = async (puppet) =>
      assert.deepEqual([bellsIn(directory), await puppet.ask('openBells')], [[], []]);

    for (const part of ['reader', 'opened']) {
      it(`after the ${part === 'reader' ? 'end' : 'queue'} closes in mid-wait`, async () => {
        const sleeper = await sleeperOn(create());
        assert.deepEqual(await sleeper.puppet.ask('openBells'), [onlyBell()]);
        await sleeper[part].call('close');
        await expectNone(sleeper.puppet);
      });
    }

    it('in a waker that has closed, and do not pile up while readers come and go', async () => {
      const [queue, puppet] = [create(), await startPuppet()];
      const opened = await puppet.open(queue.handle);
      const writer = await opened.make('writer');
      for (const message of ['one', 'two', 'three']) {
        const reader = queue.reader();
        const received = reader.receive();
        await until(() => bellsIn(directory).length > 0);
        await writer.call('put', message);
        assert.equal(await received, message);
        assert.deepEqual(await puppet.ask('openBells'), [onlyBell()]);
        reader.close();
      }
      await opened.call('close');
      await expectNone(puppet);
    });

    it('after an unlink, and the wait goes on being woken', async () => {
      const queue = create();
      const [{ puppet, reader, wait }, put] = [await sleeperOn(queue), putter(queue)];
      onlyBell();
      unlink(queue);
      assert.deepEqual(fs.readdirSync(directory), []);
      put('hello');
      assert.equal(await wait.outcome(), 'hello');
      await expectWakes(reader, put);
      await expectNone(puppet);
    });

    it('when the first wait comes after the unlink', async () => {
      const [queue, puppet] = [create(), await startPuppet()];
      const reader = await puppet.attach(queue.handle, 'reader');
      unlink(queue);
      await expectWakes(reader, putter(queue));
      await expectNone(puppet);
    });

    const undertakers = {
      'a waiting peer': (queue) => {
        const writer = queue.writer();
        fill(writer);
        return () => assert.rejects(writer.send('more'), { code: 'ERR_KFIFO_PEER_DIED' });
      },
      'a successor': (queue) => () => queue.reader(),
      'an unlink': (queue) => () => unlink(queue),
    };
    for (const [name, prepare] of Object.entries(undertakers)) {
      it(`after a death that is followed by ${name}`, async () => {
        const queue = create();
        await (await sleeperOn(queue)).puppet.kill();
        onlyBell();
        await prepare(queue)();
        assert.deepEqual(bellsIn(directory), []);
      });
    }

    it('after a worker is terminated in mid-wait', async () => {
      const { puppet } = await sleeperOn(create(), { inWorker: true });
      await (await puppet.create('Channel', { directory })).begin('receive');
      assert.ok(bellsIn(directory).length > 1);
      await puppet.ask('terminateWorker');
      await expectNone(puppet);
    });

    it('of a Channel: no file once it is opened, and no descriptor once it is closed', async () => {
      const puppet = await startPuppet();
      const creator = await puppet.create('Channel', { directory });
      const opener = await puppet.open(await creator.get('handle'));
      assert.deepEqual(fs.readdirSync(directory), []);
      await expectWakes(opener, (message) => creator.call('postMessage', message));
      assert.notDeepEqual(await puppet.ask('openBells'), []);
      for (const port of [creator, opener]) await port.call('close');
      await expectNone(puppet);
    });

    it('of a Channel that nobody opened', async () => {
      const puppet = await startPuppet();
      const creator = await puppet.create('Channel', { directory });
      await creator.begin('receive');
      await creator.call('close');
      assert.deepEqual(fs.readdirSync(directory), []);
      await expectNone(puppet);
    });
  });

  describe('lead no write elsewhere, and the wait still ends,', () => {
    const rosterOf = ({ handle }) => fs.readFileSync(fileOf(handle)).subarray(-ROSTER_BYTES);

    const rosters = {
      zeros: () => Buffer.alloc(ROSTER_BYTES),
      ones: () => Buffer.alloc(ROSTER_BYTES, 0xff),
      paths: () => Buffer.alloc(ROSTER_BYTES, '/../'),
      "another queue's": rosterOf,
    };
    for (const [name, rosterFrom] of Object.entries(rosters)) {
      it(`with a roster that is overwritten with ${name}`, async () => {
        const [queue, other] = [create(), create()];
        // The bystander's token and bell then differ from those of the sleeper.
        other.reader().close();
        const bystander = other.reader();
        bystander.receive().catch(() => {});
        await until(() => bellsIn(directory).length > 0);
        const [othersBell, bareSize] = [onlyBell(), fs.statSync(fileOf(queue.handle)).size];
        const [pipe, sleeper, put] = [openPipe(othersBell), await sleeperOn(queue), putter(queue)];

        const fd = fs.openSync(fileOf(queue.handle), 'r+');
        afterTest(() => fs.closeSync(fd));
        const offset = Math.ceil(bareSize / 128) * 128;
        assert.equal(fs.fstatSync(fd).size, offset + ROSTER_BYTES);
        fs.writeSync(fd, rosterFrom(other), 0, ROSTER_BYTES, offset);

        await expectWatcherAfterTick(sleeper, (message) => {
          put(message);
          assert.equal(drain(pipe), 0);
        });
        await sleeper.opened.call('close');
        assert.deepEqual(bellsIn(directory), [othersBell]);
      });
    }

    /** Each makes a victim, and gives a check that it is as it was. */
    const victims = {
      file(path) {
        fs.writeFileSync(path, 'intact', { mode: 0o600 });
        const fd = fs.openSync(path);
        afterTest(() => fs.closeSync(fd));
        return () => assert.equal(fs.readFileSync(`/proc/self/fd/${fd}`, 'utf8'), 'intact');
      },
      pipe(path) {
        execFileSync('mkfifo', ['-m', '600', path]);
        const fd = openPipe(path);
        return () => assert.deepEqual([drain(fd), fs.fstatSync(fd).mode & 0o777], [0, 0o600]);
      },
    };
    const giveAway = (from, to) => (fs.chownSync(from, NOBODY, NOBODY), fs.renameSync(from, to));
    const impostors = [
      [it, 'a regular file', victims.file, fs.renameSync],
      [it, 'a symbolic link to a pipe', victims.pipe, fs.symlinkSync],
      [it, 'a hard link to a pipe', victims.pipe, fs.linkSync],
      [needing('root'), "another user's pipe", victims.pipe, giveAway],
    ];
    for (const [define, name, makeVictim, place] of impostors) {
      function plant(path) {
        const victim = join(freshDirectory(), 'victim');
        const expectIntact = makeVictim(victim);
        place(victim, path);
        return expectIntact;
      }

      define(`with ${name} in place of a bell, or where one is about to be`, async () => {
        const queue = create();
        const [sleeper, path] = [await sleeperOn(queue), onlyBell()];
        fs.unlinkSync(path);
        const checks = [plant(path)];
        await expectWatcherAfterTick(sleeper, putter(queue));

        const next = create(RecordFifo, { mode: 0o666 });
        const reader = await sleeper.puppet.attach(next.handle, 'reader');
        const file = fileOf(next.handle);
        const token = fs.readFileSync(file).readUInt32LE(SEATS_AT + 4 * FIRST_READER_SEAT);
        const { ino } = fs.statSync(file, { bigint: true });
        const parts = ['.kfifo-bell', ino.toString(16), FIRST_READER_SEAT, token.toString(16)];
        const coming = join(directory, parts.join('-'));
        checks.push(plant(coming));
        await expectWakes(reader, putter(next));
        assert.deepEqual(await sleeper.puppet.ask('openBells'), [coming]);
        for (const expectIntact of checks) expectIntact();
      });
    }
  });

  describe('give way to a watcher thread', () => {
    it('in a directory that cannot be written', async () => {
      const [queue, puppet] = [create(), await startPuppet()];
      if (process.geteuid() === 0) {
        fs.chownSync(fileOf(queue.handle), NOBODY, NOBODY);
        await puppet.ask('become', NOBODY);
      }
      fs.chmodSync(directory, 0o555);
      const reader = await puppet.attach(queue.handle, 'reader', { owner: 'any' });
      await expectWakes(reader, putter(queue));
      await reader.begin('receive');
      assert.deepEqual([bellsIn(directory), await puppet.addedThreads()], [[], 1]);
    });

    it('when the sleeper has no descriptor left', async () => {
      const [queue, puppet] = [create(), await startPuppet({ behind: FEW_DESCRIPTORS })];
      const reader = await puppet.attach(queue.handle, 'reader');
      await puppet.ask('useUpDescriptors');
      await expectWakes(reader, putter(queue));
      await reader.begin('receive');
      assert.deepEqual([bellsIn(directory), await puppet.addedThreads()], [[], 1]);
    });

    it('when the waker has none left', async () => {
      const queue = create();
      const starting = [sleeperOn(queue), startPuppet({ behind: FEW_DESCRIPTORS })];
      const [sleeper, waker] = await Promise.all(starting);
      const writer = await waker.attach(queue.handle, 'writer');
      await waker.ask('useUpDescriptors');
      await expectWatcherAfterTick(sleeper, (message) => writer.call('put', message));
      assert.deepEqual(bellsIn(directory), []);
    });

    it('which ends once it is idle, and starts again for the next wait', async () => {
      const [queue, puppet] = [create(), await startPuppet()];
      const [reader, put] = [await puppet.attach(queue.handle, 'reader'), putter(queue)];
      unlink(queue);
      const wait = await reader.begin('receive');
      assert.equal(await puppet.addedThreads(), 1);
      put('hello');
      assert.equal(await wait.outcome(), 'hello');
      await until(async () => (await puppet.addedThreads()) === 0);
      await expectWakes(reader, put);
    });

    it('which ends with a worker that is terminated in mid-wait', async () => {
      const queue = create();
      const { puppet } = await sleeperOn(queue, { inWorker: true });
      unlink(queue);
      await until(async () => (await puppet.addedThreads()) === 1);
      await puppet.ask('terminateWorker');
      await until(async () => (await puppet.addedThreads()) === 0);
    });
  });
});
