// Node's BroadcastChannel, between threads.
/** @import { Contender } from '../harness/contract.js' */
import { BroadcastChannel } from 'node:worker_threads';
import { BATCH } from './batches.mjs';
import { receipts, sendWindow } from './receipts.mjs';

/** @type {Contender<string>} */
export default {
  create: (_trial, name) => name,

  writer(_trial, name, links) {
    const channel = new BroadcastChannel(name);
    const countSent = sendWindow(links, BATCH);
    return { send: (value) => (channel.postMessage(value), countSent()) };
  },

  reader(_trial, name, [link]) {
    const channel = new BroadcastChannel(name);
    const countReceived = receipts(link, BATCH);
    /** @type {unknown[]} */
    const early = [];
    /** @type {(value: unknown) => unknown} */
    let take = (value) => early.push(value);
    channel.onmessage = (event) => take(/** @type {MessageEvent} */ (event).data);
    return (visit) =>
      new Promise((resolve) => {
        take = (value) => (visit(value) ? countReceived() : resolve(undefined));
        early.splice(0).forEach(take);
      });
  },
};
