// The two engines have one API, so they are measured by the same loops.
/** @import { Contender, Trial } from './contract.js' */
/** @import { Tally } from './messages.mjs' */
/** @typedef {Pick<typeof import('kfifo'), 'Fifo' | 'RecordFifo'>} Engine */
/** @typedef {import('kfifo').FifoHandle<'int32'>} NumbersHandle */
/** @typedef {import('kfifo').RecordFifoHandle<Uint8Array>} RecordsHandle */
import { RING_BYTES } from './messages.mjs';

/** @param {Trial} trial */
const placement = ({ between, scratch }) =>
  between === 'processes' ? { name: `bench-${process.pid}`, directory: scratch } : {};

/**
 * @param {Engine} engine
 * @returns {Contender}
 */
function numbers({ Fifo }) {
  return {
    create(trial) {
      const capacity = RING_BYTES / trial.size;
      const queue = Fifo.create({ capacity, type: 'int32', ...placement(trial) });
      const writer = queue.writer();
      /** @param {number} value */
      const send = (value) => void (writer.put(value) || writer.sendSync(value));
      return { address: queue.handle, connect: () => ({ send }) };
    },

    attach(_trial, address) {
      const reader = Fifo.open(/** @type {NumbersHandle} */ (address)).reader();
      return (tally) => {
        while (tally.number(reader.get() ?? reader.receiveSync()));
      };
    },
  };
}

/**
 * @param {Engine} engine
 * @returns {Contender}
 */
function records({ RecordFifo }) {
  return {
    create(trial) {
      const queue = RecordFifo.create({ capacity: RING_BYTES, ...placement(trial) });
      const writer = queue.writer();
      /** @param {Uint8Array} bytes */
      const send = (bytes) => void (writer.put(bytes) || writer.sendSync(bytes));
      return { address: queue.handle, connect: () => ({ send }) };
    },

    attach({ size, wait }, address) {
      const reader = RecordFifo.open(/** @type {RecordsHandle} */ (address)).reader();
      const into = new Uint8Array(size);
      /** @param {Tally} tally */
      const blocking = (tally) => {
        let length;
        do {
          while ((length = reader.getInto(into)) === undefined) reader.readySync();
        } while (tally.bytes(into, length));
      };
      /** @param {Tally} tally */
      const iterating = async (tally) => {
        for await (const bytes of reader) if (!tally.bytes(bytes, bytes.length)) break;
      };
      return wait === 'sync' ? blocking : iterating;
    },
  };
}

/**
 * @param {Engine} engine
 * @returns {Contender}
 */
export function kfifoContender(engine) {
  const by = { int32: numbers(engine), bytes: records(engine) };
  return {
    create: (trial) => by[trial.payload].create(trial),
    attach: (trial, address, link) => by[trial.payload].attach(trial, address, link),
  };
}
