// zeromq's Push and Pull over ipc, with each send awaited as its docs require. It copies a message
// of up to 128 bytes as it takes it, so the caller's bytes can be reused.
/** @import { Contender } from '../contract.js' */
import { join } from 'node:path';
import { Pull, Push } from 'zeromq';
import { RING_BYTES } from '../messages.mjs';

/** @type {Contender} */
export default {
  create({ scratch, size }) {
    const address = `ipc://${join(scratch, `zeromq-${process.pid}`)}`;
    const socket = new Push({ sendHighWaterMark: RING_BYTES / size, linger: 0 });
    socket.bindSync(address);
    /** @param {Uint8Array} bytes */
    const send = (bytes) => socket.send(bytes);
    return { address, connect: () => ({ send, awaited: true }) };
  },

  attach({ size }, address) {
    const socket = new Pull({ receiveHighWaterMark: RING_BYTES / size });
    socket.connect(String(address));
    return async (tally) => {
      for (;;) {
        const [bytes] = await socket.receive();
        if (!tally.bytes(bytes, bytes.length)) return;
      }
    };
  },
};
