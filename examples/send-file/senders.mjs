// The near end. Each transfer starts a receiver, sends to it and returns what it reports.
import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { on, once } from 'node:events';
import { Fifo, RecordFifo } from 'kfifo';

/** @typedef {{ seconds: number, sha256: string }} Receipt */

const RING_BYTES = 1 << 20;
const LENGTH_FIELD_BYTES = 4;
const name = `send-file-${process.pid}-${randomUUID()}`;

// A named queue outlives its processes, so an interrupted run has to remove it.
process.on('exit', () => Fifo.unlink(name));

/**
 * @param {'bytes' | 'lines' | 'messages'} route
 * @param {(receiver: import('node:child_process').ChildProcess) => Promise<void>} send
 * @param {'advanced' | 'json'} [serialization]
 * @returns {Promise<Receipt>}
 */
async function transfer(route, send, serialization) {
  const receiver = fork(new URL('receiver.mjs', import.meta.url), [route, name], { serialization });
  const stop = () => receiver.kill();
  process.on('exit', stop);
  const exited = once(receiver, 'exit');
  const died = exited.then(([code, signal]) => {
    throw new Error(`the receiving process stopped early (${signal ?? `exit code ${code}`})`);
  });
  const reports = on(receiver, 'message');
  const nextReport = async () => (await Promise.race([reports.next(), died])).value[0];

  await nextReport();
  // Both ends have the memory mapped now and need the name no longer.
  Fifo.unlink(name);
  const start = performance.now();
  await Promise.race([send(receiver), died]);
  const sha256 = await nextReport();
  const seconds = (performance.now() - start) / 1000;

  receiver.disconnect();
  await exited;
  process.off('exit', stop);
  return { seconds, sha256 };
}

/** @param {() => AsyncIterable<Buffer>} read */
export function sendBytes(read) {
  const queue = Fifo.create({ name, capacity: RING_BYTES, type: 'uint8' });
  const writer = queue.writer();
  return transfer('bytes', async () => {
    for await (const chunk of read()) {
      await writer.ready(chunk.length);
      writer.putMany(chunk);
    }
    writer.end();
  }).finally(() => queue.close());
}

/** @param {string[]} lines */
export function sendLines(lines) {
  const longest = lines.reduce((most, line) => Math.max(most, Buffer.byteLength(line)), 0);
  const capacity = Math.max(RING_BYTES, longest + LENGTH_FIELD_BYTES);
  const queue = RecordFifo.create({ name, capacity, codec: 'utf8' });
  const writer = queue.writer();
  return transfer('lines', async () => {
    for (const line of lines) if (!writer.put(line)) await writer.send(line);
    writer.end();
  }).finally(() => queue.close());
}

/**
 * The same job over Node's own channel, with the serialization that suits the pieces.
 * @param {() => AsyncIterable<Buffer> | string[]} read
 * @param {'advanced' | 'json'} serialization
 */
export function sendMessages(read, serialization) {
  return transfer(
    'messages',
    async (receiver) => {
      for await (const piece of read()) {
        // send() is false when the channel is backed up; its callback says when to go on.
        await new Promise((resume) => receiver.send(piece, resume) && resume(null));
      }
      receiver.send(false);
    },
    serialization,
  );
}
