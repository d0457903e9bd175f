// A Redis stream with a consumer group, over a Unix socket and without persistence. XADD is
// pipelined, and XREADGROUP and XACK each take a batch.
/** @import { Contender } from '../harness/contract.js' */
import { spawn, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { createClient } from 'redis';
import { batchWriter } from './batches.mjs';

const [KEY, GROUP, COUNT] = ['jobs', 'consumers', 100];

/**
 * A lost connection fails the commands; as an event it would also be thrown at the end of a trial.
 * @param {string} path
 */
const connect = (path) =>
  createClient({ socket: { path, tls: false, reconnectStrategy: false } })
    .on('error', () => {})
    .connect();

/** @type {Contender<string>} */
export default {
  prepare: () => (spawnSync('redis-server', ['--version']).error ? 'no redis-server' : undefined),

  async create({ scratch }, name) {
    const path = join(scratch, name);
    const settings = ['--port', '0', '--unixsocket', path, '--save', '', '--dir', scratch];
    const server = spawn('redis-server', settings, { stdio: ['ignore', 'pipe', 'inherit'] });
    process.on('exit', () => server.kill('SIGKILL'));
    for await (const line of createInterface(server.stdout))
      if (/ready to accept/i.test(line)) break;
    await (await connect(path)).xGroupCreate(KEY, GROUP, '0', { MKSTREAM: true });
    return path;
  },

  async writer(_trial, path) {
    const redis = await connect(path);
    return batchWriter(
      (batch) =>
        Promise.all(batch.map((job) => redis.xAdd(KEY, '*', { job: JSON.stringify(job) }))),
      COUNT,
    );
  },

  async reader(_trial, path) {
    const redis = await connect(path);
    const [name, from] = [`consumer-${process.pid}`, { key: KEY, id: '>' }];
    return async (visit) => {
      for (let more = true; more;) {
        const streams = await redis.xReadGroup(GROUP, name, from, { COUNT, BLOCK: 0 });
        const [{ messages }] = /** @type {{ messages: { id: string, message: any }[] }[]} */ (
          streams
        );
        more = messages.every(({ message }) => visit(JSON.parse(message.job)));
        await redis.xAck(
          KEY,
          GROUP,
          messages.map(({ id }) => id),
        );
      }
    };
  },
};
