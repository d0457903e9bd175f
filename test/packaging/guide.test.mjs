// The guide's recipes, saved as it says and run against what it promises of them.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Channel, RecordFifo, SlotQueue } from 'kfifo';
import { closedAfterTest } from '../support/cleanup.mjs';
import { scaled } from '../support/deadlines.mjs';
import { launchIn, readGuide, saveProject } from '../support/guide.mjs';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const NAMES = ['log', 'changes', 'jobs', 'jobs-2', 'samples', 'events', 'events-2'];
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

  it('calls another process', async () => {
    assert.deepEqual(await run('caller.mjs'), ['3']);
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

  it("collects every service's lines, across a killed collector", async () => {
    const pids = [];
    async function serve() {
      const services = [start('service.mjs'), start('service.mjs')];
      pids.push(...services.map(({ pid }) => pid));
      await Promise.all(services.map(({ output }) => output()));
    }
    for (let round = 0; round < 2; round++) {
      await serve();
      const collector = start('collector.mjs');
      await serve();
      const logs = opened(RecordFifo, 'log');
      while (!logs.isEmpty) await sleep(5);
      assert.equal(await collector.stop(), 'SIGKILL');
    }
    await serve();
    opened(RecordFifo, 'log').writer().end();
    await run('collector.mjs');
    const lines = fs.readFileSync(join(project, 'app.log'), 'utf8').split('\n');
    for (const pid of pids) {
      assert.deepEqual(
        lines.filter((line) => line.startsWith(`${pid} `)),
        Array.from({ length: 1000 }, (_, i) => `${pid} handled request ${i}`),
      );
    }
  });

  it('reaches every subscriber, and goes on when one is killed', async () => {
    const [first, second] = [start('subscriber.mjs'), start('subscriber.mjs')];
    for (const { line } of [first, second]) assert.equal(await line(), 'listening');
    await run('announce.mjs', 'a');
    for (const { line } of [first, second]) assert.equal(await line(), 'a has changed');
    await first.stop();
    await run('announce.mjs', 'b');
    assert.equal(await second.line(), 'b has changed');
  });

  it("gives a killed consumer's job to another, and gives up after three", async () => {
    const submitting = start('submit.mjs', 'poison', 'good');
    // Its work never ends, so each kill comes in mid-job.
    fs.writeFileSync(join(project, 'slow.mjs'), files.get('consumer.mjs').replace('100', '1e9'));
    for (let deaths = 0; deaths < 3; deaths++) {
      const victim = start('slow.mjs');
      assert.equal(await victim.line(), 'starting poison');
      await victim.stop();
    }
    const { line } = start('consumer.mjs');
    assert.deepEqual([await line(), await line(), await line()].sort(), [
      'finished good',
      'giving up on poison',
      'starting good',
    ]);
    await submitting.output();
  });

  it('sets only the poison job aside, among several at once, and then exits', async () => {
    const poisoned =
      "{ await sleep(5); if (job.value === 'poison') process.exit(1); await sleep(20); }";
    const source = files.get('busy-consumer.mjs').replace('await sleep(100);', poisoned);
    fs.writeFileSync(join(project, 'busy-consumer.mjs'), source);
    const good = Array.from({ length: 30 }, (_, i) => `good-${i}`);
    assert.deepEqual(
      (await run('run-all.mjs', 'poison', ...good)).sort(),
      [...good.map((file) => `${file} done`), 'poison set aside'].sort(),
    );
  });

  it('copies a file, and fails if the sender does', async () => {
    const bytes = randomBytes(3e6);
    fs.writeFileSync(join(project, 'from'), bytes);
    await run('copy.mjs', 'from', 'to');
    assert.ok(fs.readFileSync(join(project, 'to')).equals(bytes));
    assert.match(await start('copy.mjs', 'missing', 'to').output(1), /ERR_KFIFO_PEER_DIED/);
  });

  it('reads what a C program wrote', async function () {
    if (process.platform === 'win32') this.skip(); // there is no `cc`
    const [, , commands] = blocks.find(([, language]) => language === 'sh');
    assert.deepEqual(await launch('sh', ['-ec', commands]).output(), ['{ id: 1, value: 21.5 }']);
  });

  it('stops a consumer between two jobs', async function () {
    if (process.platform === 'win32') this.skip(); // SIGTERM cannot be caught there
    const submitting = start('submit.mjs', 'only');
    const consumer = start('stoppable.mjs');
    assert.equal(await consumer.line(), 'starting only');
    assert.equal(await consumer.stop('SIGTERM'), 0);
    await submitting.output();
    assert.equal(opened(SlotQueue, 'jobs').length, 0);
  });

  const events = () =>
    closedAfterTest(
      RecordFifo.openOrCreate({ name: nameOf('events'), capacity: 1 << 20, codec: 'cbor' }),
    );

  it('hears of a death, and reads on from the next writer', async () => {
    const queue = events();
    const { line, output } = start('watchful.mjs');
    const doomed = queue.writer();
    doomed.put(1);
    assert.equal(await line(), '1');
    doomed.abort();
    assert.equal(await line(), 'the writer died');
    const next = queue.writer();
    next.put(2);
    next.end();
    assert.deepEqual(await output(), ['2']);
  });

  it('moves unread messages to a queue with other options', async () => {
    events().writer().putMany([1, null, 3]);
    await run('move-over.mjs');
    const moved = opened(RecordFifo, 'events-2');
    assert.deepEqual([moved.capacity, moved.reader().peekMany()], [1 << 24, [1, null, 3]]);
    assert.equal(RecordFifo.unlink(nameOf('events')), false);
  });

  it('moves jobs, among them one that a consumer had', async () => {
    const options = { slots: 4, slotSize: 64, codec: 'cbor', redeliver: true };
    const jobs = closedAfterTest(SlotQueue.create({ name: nameOf('jobs'), ...options }));
    jobs.writer().putMany(['a', 'b']);
    const reader = jobs.reader();
    await reader.lease();
    reader.abort();
    await run('move-jobs.mjs');
    const moved = opened(SlotQueue, 'jobs-2').reader();
    assert.deepEqual([moved.get(), moved.get(), moved.get()], ['a', 'b', undefined]);
  });

  it('works out a capacity', async () => {
    assert.deepEqual(await run('sizing.mjs'), ['4194304']);
  });

  it('passes under Jest', async () => {
    const jest = join(ROOT, 'node_modules/jest/bin/jest.js');
    const config = JSON.stringify({ transform: {}, cacheDirectory: join(project, 'cache') });
    const [report] = await run(jest, '--json', '--config', config, 'events.test.cjs');
    assert.equal(JSON.parse(report).numPassedTests, 2);
  });

  it('has no file that these tests leave out', () => {
    const users = [fs.readFileSync(new URL(import.meta.url), 'utf8')];
    for (const [, language, code] of blocks)
      users.push(language === 'sh' ? code : code.slice(code.indexOf('\n')));
    const unused = [...files.keys()].filter((name) => !users.some((text) => text.includes(name)));
    assert.deepEqual(unused, []);
  });
});
