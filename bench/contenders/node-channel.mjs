// Node's own channel: postMessage between threads, child.send between processes. With several
// readers, each is sent a copy.
/** @import { Contender, Trial } from '../harness/contract.js' */
import { BATCH, batchWriter } from './batches.mjs';
import { receipts, sendWindow } from './receipts.mjs';

/**
 * @typedef {object} Packing
 * @property {(batch: any[]) => unknown} pack an `ArrayBuffer` is transferred
 * @property {(message: any) => unknown[]} unpack
 */

/** @type {Record<Trial['packing'], Packing>} */
const PACKINGS = {
  array: { pack: (batch) => batch, unpack: (batch) => batch },
  json: { pack: (batch) => JSON.stringify(batch), unpack: (text) => JSON.parse(text) },

  // Each value follows its length, in one buffer that is not zeroed. The reader gets views of it.
  frames: {
    pack(batch) {
      let at = 0;
      const frames = Buffer.allocUnsafeSlow(batch.reduce((sum, { length }) => sum + 4 + length, 0));
      for (const bytes of batch) {
        frames.set(bytes, frames.writeUInt32LE(bytes.length, at));
        at += 4 + bytes.length;
      }
      return frames.buffer;
    },
    unpack(buffer) {
      const frames = Buffer.from(buffer);
      const batch = [];
      for (let at = 0, end; at < frames.length; at = end) {
        end = at + 4 + frames.readUInt32LE(at);
        batch.push(frames.subarray(at + 4, end));
      }
      return batch;
    },
  },
};

/**
 * @param {Trial} trial
 * @returns {number} the messages that one receipt stands for; fewer where they are large
 */
const perReceipt = ({ packing, size = 1 }) =>
  packing ? 1 : Math.min(BATCH, 2 ** 18 / size) | 0 || 1;

/** @type {Contender} */
export default {
  writer(trial, _address, links) {
    const countSent = sendWindow(links, perReceipt(trial));
    /** @type {(message: unknown, transfer?: ArrayBuffer[]) => Promise<void> | undefined} */
    const post = (message, transfer) => {
      for (const link of links) link.post(message, transfer);
      return countSent();
    };

    if (trial.packing) {
      const { pack } = PACKINGS[trial.packing];
      return batchWriter((batch) => {
        const message = pack(batch);
        return post(message, message instanceof ArrayBuffer ? [message] : undefined);
      });
    }
    if (trial.codec !== 'buffer' || trial.between === 'processes') return { send: post };
    // postMessage would clone all of the memory that a Buffer is cut from.
    return {
      send(bytes) {
        const copy = new Uint8Array(bytes);
        return post(copy, copy.length >= 4096 ? [copy.buffer] : undefined);
      },
    };
  },

  reader: (trial, _address, links) => (visit) =>
    new Promise((resolve) => {
      const step = perReceipt(trial);
      const unpack = PACKINGS[trial.packing]?.unpack;
      for (const link of links) {
        const countReceived = receipts(link, step);
        link.listen((message) => {
          if (!(unpack ? unpack(message).every(visit) : visit(message))) resolve(undefined);
          countReceived();
        });
      }
    }),
};
