// The ways to send. Each starts a receiver, and returns it with a function that sends it pieces.
import { randomUUID } from 'node:crypto';
import { RecordFifo } from 'kfifo';
import { startReceiver } from './timing.mjs';

/** @typedef {import('./timing.mjs').Route} Route */

const RING_BYTES = 1 << 20;
const LENGTH_FIELD_BYTES = 4;
const name = `send-file-${process.pid}-${randomUUID()}`;

// A named queue outlives its processes, so an interrupted run has to remove it.
process.on('exit', () => RecordFifo.unlink(name));

/**
 * @param {'buffer' | 'utf8' | 'cbor'} codec
 * @param {number} longest the bytes of the longest piece
 * @returns {Promise<Route>}
 */
export async function overQueue(codec, longest) {
  const capacity = Math.max(RING_BYTES, longest + LENGTH_FIELD_BYTES);
  const queue = RecordFifo.create({ name, capacity, codec });
  const writer = queue.writer();
  const receiver = await startReceiver([name, codec]);
  // Both ends have the memory mapped now and need the name no longer.
  RecordFifo.unlink(name);
  return {
    receiver,
    async send(pieces) {
      if (codec !== 'cbor') return writer.sendMany(pieces);
      // sendMany encodes all before it stores any; this way the receiver decodes meanwhile.
      for (const object of pieces) await writer.send(object);
    },
    close: () => queue.close(),
  };
}

/**
 * The same job over Node's own channel, with the serialization that suits the pieces.
 * @param {'advanced' | 'json'} serialization
 * @param {number} [batch] the pieces in one message
 * @returns {Promise<Route>}
 */
export async function overChannel(serialization, batch = 1) {
  const receiver = await startReceiver([], serialization);
  return {
    receiver,
    async send(pieces) {
      for (let at = 0; at < pieces.length; at += batch) {
        const message = batch === 1 ? pieces[at] : pieces.slice(at, at + batch);
        // send() is false when the channel is backed up; its callback says when to go on.
        await new Promise((resume) => receiver.child.send(message, resume) && resume(null));
      }
    },
  };
}
