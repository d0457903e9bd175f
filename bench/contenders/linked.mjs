// LinkedQueue has no ring; `maxBytes` holds its writer to a ring's worth of backlog.
/** @import { Contender } from '../contract.js' */
import { LinkedQueue } from 'kfifo';
import { recordReceiver, recordSender } from '../kfifo-contender.mjs';
import { RING_BYTES } from '../messages.mjs';

const backlog = { onWarning() {} };

/** @type {Contender} */
export default {
  create: () => recordSender(LinkedQueue.create({ maxBytes: RING_BYTES, backlog })),

  attach(trial, address) {
    const handle = /** @type {import('kfifo').LinkedQueueHandle<Uint8Array>} */ (address);
    return recordReceiver(trial, LinkedQueue.open(handle, { backlog }).reader());
  },
};
