// Forwards a named RecordFifo to a Redis stream, at least once, until the queue's stream ends.
//   node examples/redis-forwarder/main.mjs QUEUE redis://127.0.0.1:6379 STREAM [DIRECTORY]
// A batch leaves the ring only after Redis has acknowledged it. Whatever stops the forwarder, start
// it again: nothing is lost, and at most one batch arrives twice. What an acknowledgement is worth
// when Redis itself crashes depends on its `appendfsync`.
import { KfifoError, RecordFifo } from 'kfifo';
import { createClient } from 'redis';

const BATCH = 256;

const [name, url, stream, directory] = process.argv.slice(2);
if (!stream) {
  console.error('usage: node examples/redis-forwarder/main.mjs QUEUE REDIS_URL STREAM [DIRECTORY]');
  process.exit(2);
}

const queue = RecordFifo.open(name, { directory, codec: 'bytes' });
const reader = queue.reader();
const redis = createClient({ url, socket: { reconnectStrategy: false } });
// A lost connection also rejects the next command, and is reported there.
redis.on('error', () => {});

/** False once the stream has ended and is drained. */
async function hasMore() {
  for (;;) {
    try {
      return await reader.ready();
    } catch (error) {
      if (!(error instanceof KfifoError) || error.code !== 'ERR_KFIFO_PEER_DIED') throw error;
      console.error('the writer died; waiting for another');
    }
  }
}

try {
  await redis.connect();
  while (await hasMore()) {
    const batch = reader.peekMany(BATCH);
    const transaction = redis.multi();
    for (const bytes of batch) transaction.xAdd(stream, '*', { data: Buffer.from(bytes) });
    await transaction.exec();
    reader.skip(batch.length);
  }
} catch (error) {
  console.error(`${error}; what Redis has not acknowledged stays in the queue`);
  process.exitCode = 1;
} finally {
  queue.close();
  if (redis.isOpen) redis.destroy();
}
