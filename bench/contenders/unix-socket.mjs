// A Unix socket, one write a message. The reader fills one reused buffer through `onread`, and
// messages have one size, so there is no framing to pay for.
/** @import { Contender } from '../contract.js' */
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';

const READ_BYTES = 1 << 16;

/** @type {Contender} */
export default {
  create({ scratch }) {
    const address = join(scratch, `socket-${process.pid}`);
    const connection = once(createServer().listen(address), 'connection');
    return {
      address,
      async connect() {
        const [socket] = /** @type {import('node:net').Socket[]} */ (await connection);
        return {
          // A write that has to wait keeps its buffer, so it needs a copy.
          send: (/** @type {Uint8Array} */ bytes) => void socket.write(Buffer.from(bytes)),
          async pace() {
            if (socket.writableNeedDrain) await once(socket, 'drain');
          },
        };
      },
    };
  },

  attach:
    ({ size }, address) =>
    (tally) =>
      new Promise((resolve) => {
        const bytes = new Uint8Array(READ_BYTES + size);
        let held = 0;
        /** @param {number} count */
        const callback = (count) => {
          const filled = held + count;
          held = filled % size;
          if (!tally.packed(bytes, filled - held)) resolve();
          bytes.copyWithin(0, filled - held, filled);
          return true;
        };
        connect({
          path: String(address),
          onread: { buffer: () => bytes.subarray(held), callback },
        });
      }),
};
