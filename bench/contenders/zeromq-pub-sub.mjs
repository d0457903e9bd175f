// zeromq's publisher and subscribers over ipc, carrying JSON. They would drop at their high-water
// marks, so those are off and receipts hold the writer back.
/** @import { Contender } from '../harness/contract.js' */
import { join } from 'node:path';
import { Subscriber, XPublisher } from 'zeromq';
import { BATCH } from './batches.mjs';
import { receipts, sendWindow } from './receipts.mjs';

/** @type {Contender<string>} */
export default {
  create: ({ scratch }, name) => `ipc://${join(scratch, name)}`,

  // An XPublisher is a Publisher that tells who has subscribed.
  async writer(_trial, address, links) {
    const socket = new XPublisher({ sendHighWaterMark: 0, verbosity: 'allSubs' });
    await socket.bind(address);
    for (let joined = 0; joined < links.length; joined++) await socket.receive();
    const countSent = sendWindow(links, BATCH);
    return { send: (value) => socket.send(JSON.stringify(value)).then(countSent) };
  },

  reader(_trial, address, [link]) {
    const socket = new Subscriber({ receiveHighWaterMark: 0 });
    socket.connect(address);
    socket.subscribe();
    const countReceived = receipts(link, BATCH);
    return async (visit) => {
      while (visit(JSON.parse(String((await socket.receive())[0])))) countReceived();
    };
  },
};
