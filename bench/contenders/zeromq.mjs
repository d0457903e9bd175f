// zeromq's Push and Pull over ipc, with each send awaited as its docs require. It copies a message
// of up to 128 bytes as it takes it, so the caller's bytes can be reused.
/** @import { Contender } from '../harness/contract.js' */
import { join } from 'node:path';
import { Pull, Push } from 'zeromq';

/** @type {Contender<string>} */
export default {
  create: ({ scratch }, name) => `ipc://${join(scratch, name)}`,

  writer({ ringBytes, size }, address) {
    const socket = new Push({ sendHighWaterMark: ringBytes / size });
    socket.connect(address);
    return { send: (bytes) => socket.send(bytes) };
  },

  reader({ ringBytes, size }, address) {
    const socket = new Pull({ receiveHighWaterMark: ringBytes / size });
    socket.bindSync(address);
    return async (visit) => {
      while (visit((await socket.receive())[0]));
    };
  },
};
