// Needs redis-server, so `npm test` leaves it out: run `npm run test:redis`.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { fileURLToPath } from 'node:url';
import { RecordFifo } from 'kfifo';
import { createClient } from 'redis';
import { afterTest, closedAfterTest, freshName } from '../../support/cleanup.mjs';
import { scaled } from '../../support/deadlines.mjs';
import { launch, until } from '../../support/programs.mjs';
import { range } from '../../support/subjects.mjs';

const pathOf = (relative) => fileURLToPath(new URL(`../../../${relative}`, import.meta.url));
const messages = (count, from) => range(count, from).map((index) => `message ${index} é`);

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

async function setUp() {
  const { name, directory } = freshName();
  const port = await freePort();
  const settings = ['--bind', '127.0.0.1', '--port', `${port}`, '--dir', directory, '--save', ''];
  const server = launch('redis-server', settings);
  await Promise.race([
    until(() => server.output.stdout.includes('Ready to accept')),
    server.done.then(({ stdout }) => assert.fail(`redis-server stopped: ${stdout}`)),
  ]);
  const url = `redis://127.0.0.1:${port}`;
  const redis = createClient({ url, socket: { reconnectStrategy: false } }).on('error', () => {});
  await redis.connect();
  afterTest(() => redis.isOpen && redis.destroy());
  const node = (script, ...args) => launch(process.execPath, [pathOf(script), ...args]);
  return {
    server,
    redis,
    queue: closedAfterTest(
      RecordFifo.create({ name, directory, capacity: 1 << 17, codec: 'utf8' }),
    ),
    forward: () => node('examples/redis-forwarder/main.mjs', name, url, 'out', directory),
    write: () => node('dist/cli/main.js', 'write', name, '--directory', directory),
    arrived: async () => (await redis.xRange('out', '-', '+')).map(({ message }) => message.data),
  };
}

describe('the Redis forwarder', function () {
  this.timeout(scaled(60_000));

  it('delivers every message, in batches, though it is killed midway', async () => {
    const { redis, queue, forward, arrived } = await setUp();
    const writer = queue.writer();
    assert.equal(writer.putMany(messages(3000)), 3000);
    const first = forward();
    await until(() => queue.isEmpty);

    // With writes paused, the kill is sure to meet a batch that is sent but not acknowledged.
    await redis.sendCommand(['CLIENT', 'PAUSE', '60000', 'WRITE']);
    assert.equal(writer.putMany(messages(3000, 3000)), 3000);
    await until(async () => /blocked_clients:1/.test(await redis.info('clients')));
    first.child.kill('SIGKILL');
    assert.equal((await first.done).code, 'SIGKILL');
    await redis.sendCommand(['CLIENT', 'UNPAUSE']);

    writer.end();
    assert.equal((await forward().done).code, 0);
    const all = await arrived();
    assert.deepEqual([...new Set(all)], messages(6000));
    assert.ok(all.length <= 6000 + 256, `${all.length - 6000} came twice`);
    const [, trips] = /cmdstat_exec:calls=(\d+)/.exec(await redis.info('commandstats'));
    assert.ok(Number(trips) <= 25, `${trips} round trips`);
  });

  it("carries on after a writer's death", async () => {
    const { queue, forward, write, arrived } = await setUp();
    const [forwarder, doomed] = [forward(), write()];
    doomed.child.stdin.write('before\n');
    await until(async () => (await arrived()).length === 1);
    doomed.child.kill('SIGKILL');
    await until(() => forwarder.output.stderr.includes('the writer died'));
    const writer = queue.writer();
    writer.put('after');
    writer.end();
    assert.equal((await forwarder.done).code, 0);
    assert.deepEqual(await arrived(), ['before', 'after']);
  });

  it('leaves in the ring what Redis refuses, or never gets', async () => {
    const { server, redis, queue, forward } = await setUp();
    const writer = queue.writer();
    await redis.set('out', 'not a stream');
    writer.put('refused');
    assert.equal((await forward().done).code, 1);
    assert.equal(queue.length, 4 + 'refused'.length);

    await redis.del('out');
    const forwarder = forward();
    await until(() => queue.isEmpty);
    server.child.kill('SIGKILL');
    await server.done;
    writer.put('unsent');
    assert.equal((await forwarder.done).code, 1);
    assert.equal(queue.reader().get(), 'unsent');
  });
});
