// The guide's recipes, saved as it says and run against what it promises of them.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { Broadcast, Channel, Fifo, RecordFifo, SlotQueue } from 'kfifo';
import { afterTest, closedAfterTest } from '../support/cleanup.mjs';
import { scaled } from '../support/deadlines.mjs';
import { launchIn, readGuide, saveProject } from '../support/guide.mjs';
import { printedBy } from '../support/manual.mjs';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const NAMES = ['log', 'changes', 'jobs', 'samples', 'events', 'events-2'];
const nameOf = (name) => `app-${process.pid}-${name}`;

// The names get this process's id, so that runs side by side do not meet.
const { blocks, files } = readGuide(nameOf(''));

describe('the guide', function () {
  this.timeout(scaled(60_000));
  let project;

  before(() => void (project = saveProject(files)));
  afterEach(() => NAMES.forEach((name) => RecordFifo.unlink(nameOf(name))));
  after(() => fs.rmSync(project, { recursive: true }));

  const launch = (...args) => launchIn(project, ...args);
  const start = (...args) => launch(process.execPath, args);
  const run = (...args) => start(...args).output();
  const opened = (Queue, name) => closedAfterTest(Queue.open(nameOf(name)));
  const openedRaw = (Queue, name) => closedAfterTest(Queue.open(nameOf(name), { codec: 'bytes' }));
  const itWithSignals = process.platform === 'win32' ? it.skip : it; // SIGTERM cannot be caught there

  let scripts = 0;
  function startSource(source, ...args) {
    const file = `script-${scripts++}.mjs`;
    fs.writeFileSync(join(project, file), source);
    return start(file, ...args);
  }

  async function until(isDone) {
    for (const deadline = Date.now() + scaled(20_000); !isDone(); await sleep(5))
      assert.ok(Date.now() < deadline, `waited in vain for ${isDone}`);
  }

  async function stopsCleanly({ stop, errors }) {
    assert.deepEqual([await stop('SIGTERM'), errors()], [0, '']);
  }

  it('calls another process', async () => {
    assert.deepEqual(await run('caller.mjs'), printedBy(files.get('caller.mjs')));
  });

  /** Runs caller.mjs with another child, and with `ending` in place of its call. */
  function callerWith(callee, ending) {
    const [setUp] = files.get('caller.mjs').split('console.log(');
    fs.writeFileSync(join(project, 'other-callee.mjs'), callee);
    fs.writeFileSync(join(project, 'other.mjs'), setUp.replace('callee', 'other-callee') + ending);
    return run('other.mjs');
  }

  it('hears all that a child posted before it exited', async () => {
    const callee = `import { Channel } from 'kfifo';
      const port = Channel.open(JSON.parse(process.argv[2]));
      for (let n = 0; n < 200; n++) port.postMessage(n);
      process.exit();`;
    const slowListener = `port.on('message', (n) => {
      for (const end = performance.now() + 0.5; performance.now() < end; );
      console.log(n);
    });`;
    const expected = Array.from({ length: 200 }, (_, n) => `${n}`);
    assert.deepEqual(await callerWith(callee, slowListener), expected);
  });

  it('rejects the call to a child that never opens the channel', async () => {
    const call = 'await remote.add(1, 2).catch((error) => console.log(error.message));';
    assert.match((await callerWith('', call))[0], /rpc is closed/);
  });

  describe('with a daemon', () => {
    let directory;
    beforeEach(function () {
      if (process.platform === 'win32') this.skip(); // SIGTERM cannot be caught there
      directory = fs.mkdtempSync(join(project, 'queues-'));
    });
    const startHere = (...args) => launch(process.execPath, args, { QUEUE_DIRECTORY: directory });

    async function daemonWith(functions) {
      const source = files.get('daemon.mjs').replace(/(?<=const functions = ).*/, `${functions};`);
      fs.writeFileSync(join(project, 'other-daemon.mjs'), source);
      const daemon = startHere('other-daemon.mjs');
      assert.equal(await daemon.line(), 'listening');
      return daemon;
    }

    it('serves a client that came first, rejects its call at a death, and serves it again', async () => {
      const client = startHere('client.mjs', '3');
      const doomed = await daemonWith('{ square: (n) => (console.log(n), sleep(1e9)) }');
      assert.equal(await doomed.line(), '3');
      await doomed.stop();
      const daemon = startHere('daemon.mjs');
      assert.equal(await client.line(), '4 squared is 16');
      assert.equal(client.errors(), '3 failed: the connection has closed\n');
      for (const { stop } of [client, daemon]) assert.equal(await stop('SIGTERM'), 0);
      assert.deepEqual(fs.readdirSync(directory), []);
    });

    it('answers the call under way at SIGTERM, and lets a waiting client stop', async () => {
      const daemon = await daemonWith(`{ async square(n) {
        await new Promise((resolve) => (process.once('SIGTERM', resolve), console.log(n)));
        return sleep(20, n * n);
      } }`);
      const client = startHere('client.mjs', '3');
      assert.equal(await daemon.line(), '3');
      assert.equal(await daemon.stop('SIGTERM'), 0);
      assert.equal(await client.line(), '3 squared is 9');
      await sleep(100); // by now it waits for the next daemon
      assert.equal(await client.stop('SIGTERM'), 0);
      assert.doesNotMatch(client.errors(), /time/i);
      assert.deepEqual(fs.readdirSync(directory), []);
    });

    it('outlives a message that is no call, and a result that cannot be sent', async () => {
      await daemonWith('{ square: (n) => (n === 3 ? Symbol() : n * n) }');
      const port = closedAfterTest(await Channel.connect(nameOf('math'), { directory }));
      port.postMessage(null);
      await port.flush();
      const client = startHere('client.mjs', '3');
      assert.equal(await client.line(), '4 squared is 16');
      assert.match(client.errors(), /^3 failed: .*symbol/i);
    });
  });

  describe('with a log', () => {
    const file = () => join(project, 'app.log');
    beforeEach(() => fs.writeFileSync(file(), ''));
    const logged = () =>
      fs
        .readFileSync(file(), 'utf8')
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line));
    const service = (body) =>
      startSource(`import { logger, refusedLines } from './logger.mjs';
        import { logs } from './log-queue.mjs';
        ${body}`);

    /** It dies when `share` of its first batch has reached the file. */
    const doomedCollector = (share) =>
      startSource(`import fs from 'node:fs';
        import { syncBuiltinESMExports } from 'node:module';
        const append = fs.appendFileSync;
        fs.appendFileSync = (file, bytes) => {
          append(file, bytes.subarray(0, Math.ceil(bytes.length * ${share})));
          process.kill(process.pid, 'SIGKILL');
        };
        syncBuiltinESMExports();
        await import('./collector.mjs');`);

    itWithSignals('writes each line once, though services crash and collectors die', async () => {
      const crash =
        "for (let n = 0; n < 1000; n++) logger.info({ n }); process.kill(process.pid, 'SIGKILL');";
      const services = [service(crash), service(crash)];
      for (const { output } of services) await output('SIGKILL');
      for (const share of [0.618, 1]) await doomedCollector(share).output('SIGKILL');
      const [logs, collector] = [opened(RecordFifo, 'log'), start('collector.mjs')];
      await until(() => logs.isEmpty);
      await stopsCleanly(collector);
      const lines = logged();
      for (const { pid } of services) {
        assert.deepEqual(
          lines.filter((line) => line.pid === pid).map(({ n }) => n),
          Array.from({ length: 1000 }, (_, n) => n),
        );
      }
    });

    it('counts a long line, a late line, and those that no collector came for', async () => {
      const [dropped, refused] = await service(`logger.info('x'.repeat(logs.capacity));
        for (let n = 0; n < 1000; n++) logger.info({ n }, 'x'.repeat(10_000));
        console.log(logs.stats().dropped);
        logs.close();
        logger.info('late');
        setImmediate(() => console.log(refusedLines));`).output();
      assert.equal(refused, '2');
      const kept = opened(RecordFifo, 'log').reader().peekMany();
      assert.ok(dropped > 0);
      assert.deepEqual([JSON.parse(kept[0]).n, kept.length], [Number(dropped), 1000 - dropped]);
    });

    itWithSignals('lets a standby take over, or stop while it waits', async () => {
      await service("logger.info('first');").output();
      const [logs, first] = [openedRaw(RecordFifo, 'log'), start('collector.mjs')];
      await until(() => logs.isEmpty);
      const waiting = "import './collector.mjs'; import './says-so.mjs';";
      fs.writeFileSync(join(project, 'says-so.mjs'), "console.log('waiting');");
      const [second, third] = [startSource(waiting), startSource(waiting)];
      for (const { line } of [second, third]) assert.equal(await line(), 'waiting');
      await stopsCleanly(third);
      await first.stop();
      logs.writer().put(Buffer.from('{"msg":"\xff"}\n', 'latin1'));
      await until(() => logs.isEmpty);
      await stopsCleanly(second);
      assert.deepEqual(
        logged().map(({ msg }) => msg),
        ['first', '\ufffd'],
      );
    });

    itWithSignals(
      'runs the recipes in one process, which logs and publishes as it stops',
      async () => {
        const recipes = [
          'daemon',
          'client',
          'collector',
          'subscriber',
          'consumer',
          'samples',
          'metrics',
        ];
        fs.writeFileSync(
          join(project, 'last-words.mjs'),
          `import { logger } from './logger.mjs';
        import { publish } from './topic.mjs';
        process.once('SIGTERM', () => setTimeout(() => publish(1).then(() => logger.info('bye')), 50));`,
        );
        const imports = [...recipes, 'last-words'].map((name) => `import './${name}.mjs';`);
        const all = startSource(imports.join('\n'), '3');
        afterTest(() => Fifo.unlink(nameOf('math')));
        for (let line; (line = await all.line()) !== '3 squared is 9';)
          assert.ok(line, all.errors());
        assert.equal(await all.stop('SIGTERM'), 0, all.errors());
        assert.match(all.errors(), /^(4 failed: .*\n|\d+ failed: the connection has closed\n)?$/);
        assert.equal(JSON.parse(opened(RecordFifo, 'log').reader().get()).msg, 'bye');
        assert.equal(Fifo.unlink(nameOf('samples')), true, 'a queue that has not ended must stay');
      },
    );

    it('exports metrics', async () => {
      const lines = await service(`import { register } from 'prom-client';
        import './metrics.mjs';
        logger.info('x'.repeat(logs.capacity));
        logger.info('short');
        console.log(await register.metrics());`).output();
      for (const line of [
        `kfifo_length{queue="logs"} ${opened(RecordFifo, 'log').length}`,
        'kfifo_capacity{queue="topic"} 1048576',
        'kfifo_refused{queue="logs"} 1',
      ])
        assert.ok(lines.includes(line), line);
    });
  });

  itWithSignals('reaches every subscriber, past bad messages and a death', async () => {
    const [first, second] = [start('subscriber.mjs'), start('subscriber.mjs')];
    for (const { line } of [first, second]) assert.equal(await line(), 'listening');
    const writer = opened(Broadcast, 'changes').writer();
    writer.put({ key: 'a' });
    for (const { line } of [first, second]) assert.equal(await line(), 'a has changed');
    await first.stop();
    openedRaw(Broadcast, 'changes').writer().put(Uint8Array.of(0xff));
    writer.putMany([null, { key: 'b' }]);
    for (let bad = 0; bad < 2; bad++)
      assert.equal(await second.line(), 'anything may have changed');
    assert.equal(await second.line(), 'b has changed');
    await stopsCleanly(second);
  });

  const consumerWith = (work) =>
    startSource(files.get('consumer.mjs').replace('await sleep(100);', work));

  it('gives up only the job that kills, among several at once', async () => {
    const submitting = start('submit.mjs', 'poison', 'a', 'b');
    const work = "await sleep(50); if (file === 'poison') process.exit(1); await sleep(20);";
    for (let deaths = 0; deaths < 3; deaths++) await consumerWith(work).output(1);
    const { output } = start('consumer.mjs');
    await submitting.output();
    opened(SlotQueue, 'jobs').writer().end();
    assert.deepEqual((await output()).filter((line) => !line.startsWith('starting')).sort(), [
      'finished a',
      'finished b',
      'giving up on poison',
    ]);
  });

  it('gives up no good job beside a consumer that fails them all', async () => {
    const consumers = [
      consumerWith("throw new Error('broken');"),
      consumerWith('await sleep(10);'),
    ];
    const options = { slots: 1024, slotSize: 4096, codec: 'cbor', redeliver: true };
    const jobs = closedAfterTest(SlotQueue.openOrCreate({ name: nameOf('jobs'), ...options }));
    await until(() => jobs.stats().readers === 2);
    const writer = jobs.writer();
    writer.putMany(Array.from({ length: 50 }, (_, job) => job));
    writer.end();
    const [broken, healthy] = await Promise.all(consumers.map(({ output }) => output()));
    assert.ok(broken.length > 0, 'the broken consumer must have had a job');
    assert.equal(healthy.filter((line) => line.startsWith('finished')).length, 50);
  });

  itWithSignals('outlives bad jobs, and finishes those under way at SIGTERM', async () => {
    const consumer = consumerWith(`if (file === 'bad') throw new Error('no luck');
      await new Promise((resolve) => stopping.addEventListener('abort', resolve));
      await sleep(20);`);
    const submitting = start('submit.mjs', 'bad');
    for (let tries = 0; tries < 3; tries++) assert.equal(await consumer.line(), 'starting bad');
    assert.equal(await consumer.line(), 'giving up on bad');
    await submitting.output();
    openedRaw(SlotQueue, 'jobs').writer().put(Uint8Array.of(0xff));
    const waiting = start('submit.mjs', 'good');
    assert.equal(await consumer.line(), 'starting good');
    await stopsCleanly(waiting);
    assert.equal(await consumer.stop('SIGTERM'), 0);
    assert.equal(await consumer.line(), 'finished good');
    assert.equal(opened(SlotQueue, 'jobs').length, 0);
  });

  itWithSignals('says how many jobs went, if it is stopped at a full queue', async () => {
    const options = { slots: 1024, slotSize: 4096, codec: 'cbor', redeliver: true };
    const jobs = closedAfterTest(SlotQueue.create({ name: nameOf('jobs'), ...options }));
    const { stop, errors } = start('submit.mjs', ...Array(1025).fill('job'));
    await until(() => jobs.isFull);
    assert.equal(await stop('SIGTERM'), 1);
    assert.match(errors(), /^only 1024 jobs were submitted/);
  });

  itWithSignals('fails a copy at SIGTERM, and leaves no name or process', async () => {
    const endless = join(project, 'endless');
    const copy = start('copy.mjs', '/dev/zero', endless);
    await until(() => fs.statSync(endless, { throwIfNoEntry: false })?.size > 0);
    // The child shares its pipes, so this also waits for the child.
    assert.equal(await copy.stop('SIGTERM'), 1);
    assert.equal(Fifo.unlink(nameOf(`copy-${copy.pid}`)), false);
  });

  it('copies a file, and fails if the sender does', async () => {
    const bytes = randomBytes(3e6);
    fs.writeFileSync(join(project, 'from'), bytes);
    await run('copy.mjs', 'from', 'to');
    assert.ok(fs.readFileSync(join(project, 'to')).equals(bytes));
    assert.match(await start('copy.mjs', 'missing', 'to').output(1), /ERR_KFIFO_PEER_DIED/);
  });

  it('streams through a piscina task, and fails if the source does', async () => {
    const bytes = randomBytes(1e6);
    fs.writeFileSync(join(project, 'plain'), bytes);
    await run('gzip.mjs', 'plain', 'packed');
    assert.ok(gunzipSync(fs.readFileSync(join(project, 'packed'))).equals(bytes));
    assert.match(await start('gzip.mjs', 'missing', 'packed').output(1), /ENOENT/);
  });

  it('reads what a C program wrote', async function () {
    if (process.platform === 'win32') this.skip(); // there is no `cc`
    const [, , commands] = blocks.find(([, language]) => language === 'sh');
    const output = await launch('sh', ['-ec', commands]).output();
    assert.deepEqual(output, printedBy(files.get('samples.mjs')));
  });

  it("shows the Python example's worker, which has its own tests", () => {
    const original = fs.readFileSync(join(ROOT, 'examples/python-frames/worker.py'), 'utf8');
    assert.equal(files.get('worker.py'), original);
  });

  const events = () =>
    closedAfterTest(
      RecordFifo.openOrCreate({ name: nameOf('events'), capacity: 1 << 20, codec: 'cbor' }),
    );

  it('moves unread messages to a queue with other options', async () => {
    events().writer().putMany([1, null, 3]);
    await run('move-over.mjs');
    const moved = opened(RecordFifo, 'events-2');
    assert.deepEqual([moved.capacity, moved.reader().peekMany()], [1 << 24, [1, null, 3]]);
    assert.equal(RecordFifo.unlink(nameOf('events')), false);
  });

  it('passes under Jest', async () => {
    const jest = join(ROOT, 'node_modules/jest/bin/jest.js');
    const config = JSON.stringify({ transform: {}, cacheDirectory: join(project, 'cache') });
    const [report] = await run(jest, '--json', '--config', config, 'events.test.cjs');
    assert.equal(JSON.parse(report).numPassedTests, 2);
  });

  it('has no file that these tests leave out', () => {
    const users = [fs.readFileSync(new URL(import.meta.url), 'utf8')];
    for (const [, language, code] of blocks) if (language === 'sh') users.push(code);
    for (const code of files.values()) users.push(code.slice(code.indexOf('\n')));
    const unused = [...files.keys()].filter((name) => !users.some((text) => text.includes(name)));
    assert.deepEqual(unused, []);
  });
});
