// The queues for many writers have one API, so they are measured by the same loops.
/** @import { FanIn, Trial } from '../contract.js' */
/**
 * @typedef {object} Queue
 * @property {unknown} handle
 * @property {() => Pick<import('kfifo').RecordWriter<Uint8Array>, 'put' | 'sendSync'>} writer
 * @property {() => Pick<import('kfifo').RecordReader<Uint8Array>, 'getInto' | 'readySync'>} reader
 */

/**
 * @template {Queue} Q
 * @param {(trial: Trial) => Q} create
 * @param {(handle: Q['handle']) => Queue} open
 * @returns {FanIn}
 */
export const kfifoFanIn = (create, open) => ({
  create(trial) {
    const queue = create(trial);
    const reader = queue.reader();
    const into = new Uint8Array(trial.size);
    return {
      address: queue.handle,
      receive(links, tally) {
        for (let writing = links.length; writing > 0;) {
          const length = reader.getInto(into);
          if (length === undefined) reader.readySync();
          else if (!tally.bytes(into, length)) writing--;
        }
      },
    };
  },

  connect(_trial, address) {
    const writer = open(address).writer();
    /** @param {Uint8Array} bytes */
    const send = (bytes) => void (writer.put(bytes) || writer.sendSync(bytes));
    return { send };
  },
});
