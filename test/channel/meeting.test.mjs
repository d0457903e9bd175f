import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Channel, RecordFifo, SlotQueue } from 'kfifo';
import { closedAfterTest } from '../support/cleanup.mjs';
import { isPending, scaled } from '../support/deadlines.mjs';
import { rejectsAborted, rejectsCode, throwsCode } from '../support/errors.mjs';
import { ROOT } from '../support/hosts.mjs';
import { launch, until } from '../support/programs.mjs';
import { closeOf, collect, freshDirectory, queuesIn, startParty } from './support/parties.mjs';
import { customCodecs } from './support/samples.mjs';

const name = 'geo';
const hasSignals = process.platform !== 'win32';
let directory;

const echo = (port) => closedAfterTest(port).on('message', (value) => port.postMessage(value));
const listen = (options, onChannel = echo) =>
  closedAfterTest(Channel.listen({ name, directory, capacity: 256, ...options }, onChannel));
const connect = (options) =>
  Channel.connect(name, { directory, timeout: scaled(10_000), ...options }).then(closedAfterTest);

async function expectEcho(port, value = new Map([[1, 'long'.repeat(200)]])) {
  port.postMessage(value);
  assert.deepEqual(await port.receive(), value);
}

/** A listener in a process of its own. A frozen one accepts nothing. */
async function startDaemon(given) {
  const party = startParty('process', { directory, name, ...given }, (tools) => {
    const { Channel, directory, name, isFrozen, report, freeze } = tools;
    Channel.listen({ name, directory, capacity: 64 }, (port) =>
      port.on('message', (value) => port.postMessage(value)),
    );
    report();
    if (isFrozen) freeze();
  });
  await party.next();
  return party;
}

/** A client that knocks, and then runs no more. */
async function startStuckClient() {
  const party = startParty('process', { directory, name }, (tools) => {
    void tools.Channel.connect(tools.name, { directory: tools.directory });
    tools.report();
    tools.freeze();
  });
  await party.next();
  return party;
}

/** Runs `main` in a process whose listeners look after their files every 10 ms, not every second. */
function runHurried(main) {
  const source = `const timers = require('timers'), { setTimeout: real } = timers;
    timers.setTimeout = (call, ms) => real(call, ms === 1000 ? 10 : ms);
    const sleep = (ms) => new Promise((resolve) => real(resolve, ms));
    const until = async (isMet) => { while (!isMet()) await sleep(5); };
    (${main})({ ...require(${JSON.stringify(ROOT)}), ...${JSON.stringify({ directory })}, fs, sleep, until });`;
  return launch(process.execPath, ['-e', source]).done;
}

describe('Channel.listen and Channel.connect', () => {
  beforeEach(() => (directory = freshDirectory()));

  it('give each client a channel of its own, which outlasts the listener', async () => {
    const listener = listen();
    const ports = await Promise.all([connect(), connect(), connect()]);
    assert.deepEqual(queuesIn(directory), ['geo.kfifo']);
    listener[Symbol.dispose]();
    listener.close();
    assert.deepEqual(queuesIn(directory), []);
    await Promise.all(ports.map((port, i) => expectEcho(port, `${i}`.repeat(500))));
    assert.ok(ports.every((port) => port.opened));
  });

  it('let the client start first, and wait across a listener that dies without accepting', async () => {
    const connecting = connect();
    const frozen = await startDaemon({ isFrozen: true });
    await until(() => queuesIn(directory).length === 3);
    await frozen.kill();
    await until(() => queuesIn(directory).length === 1);
    assert.ok(await isPending(connecting));
    listen();
    await expectEcho(await connecting);
  });

  it('deliver what the listener posts before it closes everything at once', async () => {
    const listener = listen({}, (port) => {
      for (const value of ['', 'x'.repeat(999), 3]) port.postMessage(value);
      listener.close();
      port.close();
    });
    assert.deepEqual(await collect(await connect()), ['', 'x'.repeat(999), 3]);
  });

  it('accept nothing after close, and leave a waiting client to the next listener', async () => {
    const files = [];
    const listener = listen({}, (port) => {
      echo(port);
      queueMicrotask(() => (listener.close(), files.push(queuesIn(directory).length)));
    });
    const [first, second] = [connect(), connect()];
    await first;
    assert.deepEqual(files, [2]);
    listen();
    await expectEcho(await second);
    assert.deepEqual(files, [2]);
  });

  it('wait for a listener that is stopped between its claim and its greeting', async () => {
    await startDaemon({ isFrozen: true });
    const controller = new AbortController();
    const aborted = rejectsAborted(connect({ signal: controller.signal }));
    const ring = queuesIn(directory).find((file) => file.endsWith('.in.kfifo'));
    const rings = { name: ring.replace('.in.kfifo', ''), directory };
    closedAfterTest(
      Channel.open({ kfifo: 'Channel', ...rings, codec: 'cbor', maxMessageBytes: 1 }),
    );
    // Longer than the time between the client's looks at the door.
    await sleep(150);
    controller.abort();
    await aborted;
  });

  it('leave a client no descriptor of the door', async function () {
    if (process.platform !== 'linux') this.skip(); // there is no /proc
    listen();
    const idOf = (path) => {
      const { dev, ino } = fs.statSync(path, { throwIfNoEntry: false }) ?? {};
      return `${dev} ${ino}`;
    };
    const isDoor = (fd) => idOf(`/proc/self/fd/${fd}`) === idOf(join(directory, 'geo.kfifo'));
    const count = () => fs.readdirSync('/proc/self/fd').filter(isDoor).length;
    const before = count();
    await connect();
    assert.ok(before > 0);
    assert.equal(count(), before);
  });

  it("use the listener's options, and ask for a custom codec again", async () => {
    const first = listen({ codec: 'buffer', maxMessageBytes: 3 });
    const port = await connect();
    await expectEcho(port, Buffer.from('abc'));
    throwsCode('TOO_LARGE', () => port.postMessage(Buffer.from('abcd')));
    await rejectsCode('MISMATCH', connect({ codec: 'json' }));
    first.close();
    listen({ codec: customCodecs.custom });
    await rejectsCode('INVALID_ARGUMENT', connect());
    await expectEcho(await connect({ codec: customCodecs.custom }), 7n);
    assert.deepEqual(queuesIn(directory), ['geo.kfifo']);
  });

  it('refuse a second listener, and take over from a dead one with other options', async () => {
    const daemon = await startDaemon();
    throwsCode('END_TAKEN', listen);
    const port = await connect();
    await expectEcho(port);
    const closed = closeOf(port);
    await daemon.kill();
    assert.equal(await closed, 'PEER_DIED');
    listen({ codec: 'utf8' });
    throwsCode('END_TAKEN', listen);
    await expectEcho(await connect({ codec: 'utf8' }), 'text');
  });

  it("give a dead listener's name to exactly one of those that race for it", async () => {
    const names = Array.from({ length: 60 }, (_, i) => `${i}`);
    const dead = startParty('process', { directory, names }, (tools) => {
      const { Channel, directory, names } = tools;
      for (const name of names.slice(20)) Channel.listen({ name, directory }, () => {});
      process.exit();
    });
    await dead.exited;
    const rivals = [0, 1].map(() =>
      startParty('process', { directory, names }, async ({ Channel, directory, names, report }) => {
        const at = BigInt(await (await Channel.connect('start', { directory })).receive());
        const outcomes = names.map((name, i) => {
          while (process.hrtime.bigint() < at + BigInt(i * 4e6));
          try {
            return (Channel.listen({ name, directory }, () => {}), 'listens');
          } catch (error) {
            return error.code;
          }
        });
        report(outcomes);
      }),
    );
    const waiting = [];
    listen({ name: 'start' }, (port) => waiting.push(closedAfterTest(port)));
    await until(() => waiting.length === 2);
    const at = process.hrtime.bigint() + 10_000_000n;
    for (const port of waiting) port.postMessage(at);
    const outcomes = await Promise.all(rivals.map((rival) => rival.next()));
    for (const i of names)
      assert.deepEqual(outcomes.map((each) => each[i]).sort(), ['ERR_KFIFO_END_TAKEN', 'listens']);
  });

  it('time out or abort, with or without a listener, and leave no file', async () => {
    for (const files of [[], ['geo.kfifo']]) {
      if (files.length > 0) await startDaemon({ isFrozen: true });
      await rejectsCode('TIMEOUT', connect({ timeout: 0 }));
      await rejectsCode('TIMEOUT', connect({ timeout: 20 }));
      const controller = new AbortController();
      const connecting = connect({ signal: controller.signal });
      await sleep(5);
      controller.abort();
      await rejectsAborted(connecting);
      assert.deepEqual(queuesIn(directory), files);
    }
  });

  it('refuse the 129th connect that waits, and accept again afterwards', async () => {
    listen({ capacity: 64 }, (port) => port.close());
    // Most of them are only knocks, since files are slow to make on some systems.
    const door = closedAfterTest(SlotQueue.open(name, { directory, codec: 'bytes' }));
    door.writer().putMany(Array(120).fill(new Uint8Array(8)));
    const outcomes = await Promise.allSettled(Array.from({ length: 10 }, () => connect()));
    const refused = outcomes.flatMap(({ reason }) => reason ?? []);
    assert.deepEqual(
      refused.map(({ code }) => code),
      ['ERR_KFIFO_NO_SPACE', 'ERR_KFIFO_NO_SPACE'],
    );
    assert.match(refused[0].message, /'geo' has 128 connects/);
    await connect();
    assert.deepEqual(queuesIn(directory), ['geo.kfifo']);
  });

  it('serve others while a client is stuck, and tell of its death', async () => {
    const accepted = [];
    listen({}, (port) => accepted.push(echo(port)));
    const stuck = await startStuckClient();
    await expectEcho(await connect());
    const closed = closeOf(accepted[0]);
    await stuck.kill();
    assert.deepEqual([await closed, queuesIn(directory)], ['PEER_DIED', ['geo.kfifo']]);
  });

  describe('leave no file when both sides die in the meeting', () => {
    beforeEach(async function () {
      this.timeout(scaled(8000));
      const parties = [await startDaemon({ isFrozen: true }), await startStuckClient()];
      await Promise.all(parties.map((party) => party.kill()));
      assert.equal(queuesIn(directory).length, 3);
    });

    it('once another has listened a while, despite a stuck client and a damaged file', async () => {
      fs.writeFileSync(join(directory, `geo.${'0'.repeat(16)}.in.kfifo`), '');
      listen();
      closedAfterTest(SlotQueue.open(name, { directory, codec: 'bytes' })).writer();
      await until(() => queuesIn(directory).length === 2);
    });

    it("once another listener has closed, which spares others' files", () => {
      const other = `geo.${'0'.repeat(16)}.in`;
      RecordFifo.create({ name: other, directory, capacity: 64 }).close();
      listen().close();
      assert.deepEqual(fs.readdirSync(directory), [`${other}.kfifo`]);
    });

    it('but not while a client may still be making them', () => {
      const listener = listen();
      closedAfterTest(SlotQueue.open(name, { directory, codec: 'bytes' })).writer();
      listener.close();
      assert.equal(queuesIn(directory).length, 2);
    });

    it('or a client alone dies before its knock, which the listener outlives', async () => {
      const { stdout } = await runHurried(async (tools) => {
        const { Channel, SlotQueue, directory, fs, sleep, until } = tools;
        process.chdir(directory);
        const rings = fs.readdirSync('.').filter((file) => /(in|out)\.kfifo$/.test(file));
        // They come back once the listener has swept, and found nothing.
        for (const ring of rings) fs.renameSync(ring, `${ring}.aside`);
        const listener = Channel.listen({ name: 'geo', directory }, () => {});
        await sleep(30);
        for (const ring of rings) fs.renameSync(`${ring}.aside`, ring);
        SlotQueue.open('geo', { directory, codec: 'bytes' }).writer().abort();
        await until(() => !rings.some(fs.existsSync));
        console.log(`${rings.length} ${listener.closed}`);
        listener.close();
      });
      assert.equal(stdout, '2 false\n');
    });

    it('and ls shows what they are', async () => {
      const args = [join(ROOT, 'dist/cli/main.js'), 'ls', '-d', directory];
      assert.match((await launch(process.execPath, args).done).stdout, /^geo +listener .*orphan/m);
    });

    it('after rm --orphans', async () => {
      const args = [join(ROOT, 'dist/cli/main.js'), 'rm', '--orphans', '-d', directory];
      const { code, stderr } = await launch(process.execPath, args).done;
      assert.deepEqual([code, stderr, fs.readdirSync(directory)], [0, '', []]);
    });
  });

  it('go on after knocks that lead nowhere, an end and a throwing onChannel', async () => {
    const party = startParty('process', { directory }, ({ Channel, directory, report }) => {
      process.on('uncaughtException', ({ message }) => report(message));
      Channel.listen({ name: 'geo', directory }, () => {
        throw new Error('mine');
      });
      report();
    });
    await party.next();
    const door = closedAfterTest(SlotQueue.open(name, { directory, codec: 'bytes' }));
    const writer = door.writer();
    for (const knock of ['', '../../x', '12345678']) writer.put(Buffer.from(knock));
    writer.end();
    await until(() => !door.stats().ended);
    for (let i = 0; i < 2; i++) {
      await connect();
      assert.equal(await party.next(), 'mine');
    }
  });

  it('meet again after the file of a live listener has been removed', async () => {
    listen();
    SlotQueue.unlink(name, { directory });
    await expectEcho(await connect());
    throwsCode('END_TAKEN', listen);
  });

  it("leave a successor's file alone at close", () => {
    const first = listen();
    SlotQueue.unlink(name, { directory });
    listen();
    first.close();
    assert.deepEqual(queuesIn(directory), ['geo.kfifo']);
  });

  it('let the process go after a removed file, and warn only if the name is lost', async () => {
    const { code, stderr } = await runHurried(async (tools) => {
      const { Channel, SlotQueue, directory, fs, until } = tools;
      const listen = (name) => Channel.listen({ name, directory }, () => {});
      const names = ['unrefd', 'closed-later', 'lost'];
      listen('closed-at-once').close();
      const [unrefd, closedLater, lost] = names.map(listen);
      unrefd.unref();
      for (const name of names) SlotQueue.unlink(name, { directory });
      listen('lost').unref();
      const isBack = (name) => fs.existsSync(`${directory}/${name}.kfifo`);
      await until(() => lost.closed && names.every(isBack));
      closedLater.close();
    });
    assert.deepEqual([code, stderr.match(/'\S+' has closed/g)], [0, ["'lost' has closed"]]);
    assert.deepEqual(
      queuesIn(directory).filter((file) => file.startsWith('closed')),
      [],
    );
  });

  it('keep the process alive unless the listener is unref’d', async () => {
    const script = ({ Channel, directory, how, report }) => {
      const listener = Channel.listen({ name: how, directory }, () => {}).unref();
      if (how === 'ref') listener.ref();
      report();
    };
    const [kept, free] = ['ref', 'unref'].map((how) =>
      startParty('process', { directory, how }, script),
    );
    await kept.next();
    assert.equal(await free.exited, 0);
    await closedAfterTest(await Channel.connect('ref', { directory })).flush();
  });

  it("run each channel's listeners in the context of listen", async () => {
    const storage = new AsyncLocalStorage();
    const answer = (port) =>
      closedAfterTest(port).on('message', () => port.postMessage(storage.getStore()));
    storage.run('daemon', () => listen({}, answer));
    const port = await storage.run('client', connect);
    port.postMessage(0);
    assert.equal(await port.receive(), 'daemon');
    storage.disable();
  });

  it('refuse bad arguments, and a name that is a queue', async () => {
    const bad = [{ name: undefined }, { name: 'a/b' }, { name: 'x'.repeat(161) }, { port: 80 }];
    for (const options of [...bad, { capacity: 1 }, { codec: 'xml' }, { maxMessageBytes: 0 }])
      throwsCode('INVALID_ARGUMENT', () => listen(options));
    throwsCode('INVALID_ARGUMENT', () => listen({}, null));
    for (const options of [{ timeout: -1 }, { codec: 'xml' }, { capacity: 64 }])
      await rejectsCode('INVALID_ARGUMENT', connect(options));
    for (const each of [undefined, '', 'a/b', 'x'.repeat(161)])
      await rejectsCode('INVALID_ARGUMENT', Channel.connect(each, { directory }));
    assert.deepEqual(fs.readdirSync(directory), []);
    RecordFifo.create({ name, directory, capacity: 64 }).close();
    throwsCode('MISMATCH', listen);
    await rejectsCode('MISMATCH', connect());
    assert.deepEqual(queuesIn(directory), ['geo.kfifo']);
  });

  it("refuse another user's listener", async function () {
    if (process.getuid?.() !== 0) this.skip(); // only root can give a file away
    listen();
    fs.chownSync(join(directory, 'geo.kfifo'), 12345, 12345);
    await rejectsCode('DENIED', connect());
    throwsCode('DENIED', listen);
  });

  describe('fail only the one connection', function () {
    before(function () {
      if (!hasSignals) this.skip(); // there is no ulimit
    });
    const limited = (limit, main) =>
      launch('sh', [
        '-c',
        `trap '' XFSZ; ulimit ${limit}; exec "$0" -e "$1"`,
        process.execPath,
        `(${main})(require(${JSON.stringify(ROOT)}).Channel, ${JSON.stringify(directory)})`,
      ]).done;

    it('for which there is no space', async () => {
      listen({ capacity: 1 << 20 });
      const { stdout } = await limited('-f 256', (Channel, directory) =>
        Channel.connect('geo', { directory }).catch(({ code }) => console.log(code)),
      );
      assert.deepEqual([stdout, queuesIn(directory)], ['ERR_KFIFO_NO_SPACE\n', ['geo.kfifo']]);
      await expectEcho(await connect());
    });

    it('for which the listener has no descriptors', async () => {
      const daemon = limited('-n 100', async (Channel, directory) => {
        const fs = await import('node:fs');
        const held = [];
        const listener = Channel.listen({ name: 'geo', directory }, (port) =>
          port.on('message', (order) => {
            try {
              while (order === 'hoard') held.push(fs.openSync('/dev/null'));
            } catch {
              fs.closeSync(held.pop());
            }
            if (order === 'free') for (const fd of held) fs.closeSync(fd);
            port.postMessage(order);
            if (order === 'stop') (listener.close(), process.exit());
          }),
        );
      });
      const control = await connect();
      await expectEcho(control, 'hoard');
      await rejectsCode('SYSTEM', connect());
      assert.deepEqual(queuesIn(directory), ['geo.kfifo']);
      await expectEcho(control, 'free');
      await expectEcho(await connect(), 'stop');
      assert.equal((await daemon).code, 0);
    });
  });
});
