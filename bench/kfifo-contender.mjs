// The two engines have one API, so they are measured by the same loops.
/** @import { Contender, Trial } from './contract.js' */
/** @import { Tally } from './messages.mjs' */
/** @typedef {Pick<typeof import('kfifo'), 'Fifo' | 'RecordFifo'>} Engine */
/** @typedef {import('kfifo').FifoHandle<'int32'>} NumbersHandle */
/** @typedef {import('kfifo').RecordFifoHandle<Uint8Array>} RecordsHandle */
/** @typedef {import('kfifo').RecordWriter<Uint8Array>} Writer */
/** @typedef {import('kfifo').RecordReader<Uint8Array>} Reader */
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
      const capacity = (trial.ringBytes ?? RING_BYTES) / trial.size;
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

/** @param {{ handle: unknown, writer(): Pick<Writer, 'put' | 'sendSync'> }} queue */
export function recordSender(queue) {
  const writer = queue.writer();
  /** @param {Uint8Array} bytes */
  const send = (bytes) => void (writer.put(bytes) || writer.sendSync(bytes));
  return { address: queue.handle, connect: () => ({ send }) };
}

/**
 * @param {Trial} trial
 * @param {Pick<Reader, 'getInto' | 'readySync'> & AsyncIterable<Uint8Array>} reader
 */
export function recordReceiver({ size, wait }, reader) {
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
}

/**
 * @param {Engine} engine
 * @returns {Contender}
 */
const records = ({ RecordFifo }) => ({
  create: (trial) =>
    recordSender(
      RecordFifo.create({ capacity: trial.ringBytes ?? RING_BYTES, ...placement(trial) }),
    ),
  attach: (trial, address) =>
    recordReceiver(trial, RecordFifo.open(/** @type {RecordsHandle} */ (address)).reader()),
});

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
