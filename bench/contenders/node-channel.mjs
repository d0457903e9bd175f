// Node's own channel: postMessage between threads, child.send between processes. Neither has a
// bound, so the reader acknowledges each batch and the writer stays within a ring's worth of it.
/** @import { Contender, FanIn } from '../contract.js' */
import { batchLength, RING_BYTES } from '../messages.mjs';
import { isReport } from '../reports.mjs';

// A ring's worth of small messages would take longer to drain than the trial lasts.
const MAX_IN_FLIGHT = 8192;

/** @satisfies {Contender} */
const channel = {
  create: (trial) => ({
    connect(link) {
      const lead = Math.min(RING_BYTES / trial.size, MAX_IN_FLIGHT) - batchLength(trial);
      let received = 0;
      let wake = () => {};
      link.listen((receipt) => {
        if (typeof receipt !== 'number') return;
        received = receipt;
        wake();
      });
      return {
        send: link.post,
        async pace(sent) {
          while (sent - received > lead) await new Promise((go) => (wake = () => go(null)));
        },
      };
    },
  }),

  attach: (trial, _address, link) => (tally) =>
    new Promise((resolve) => {
      const batch = batchLength(trial);
      let received = 0;
      link.listen((message) => {
        if (isReport(message)) return;
        const more =
          message instanceof Uint8Array
            ? tally.bytes(message, message.length)
            : tally.number(Number(message));
        if (!more) resolve();
        else if (++received % batch === 0) link.post(received);
      });
    }),
};

export default channel;

/** @type {FanIn} Each writer has a channel of its own. */
export const fanIn = {
  create: (trial) => ({
    receive: (links, tally) =>
      Promise.all(links.map((link) => channel.attach(trial, undefined, link)(tally))),
  }),
  connect: (trial, _address, link) => channel.create(trial).connect(link),
};
