// Both engines, by the same loops.
/** @import { Fifo, FifoHandle, RecordFifo, RecordFifoHandle } from 'kfifo' */
/** @import { Contender, Receive, Send, Trial } from '../contract.js' */
/** @typedef {{ Fifo: typeof Fifo, RecordFifo: typeof RecordFifo }} Engine */
/** @typedef {{ capacity: number, name?: string, directory?: string }} Ring */
/**
 * @typedef {object} Ends
 * @property {(engine: Engine, trial: Trial, ring: Ring) => { handle: unknown, send: Send }} writer
 * @property {(engine: Engine, trial: Trial, handle: unknown) => Receive} reader
 */
import { RING_BYTES } from '../../messages.mjs';
import * as lines from '../lines.mjs';
import { receiveNumbers, sendNumbers } from '../numbers.mjs';
import * as objects from '../objects.mjs';
import { startReader } from '../start-reader.mjs';

/**
 * @param {Trial} trial
 * @returns {Promise<Engine>}
 */
const load = ({ engine = 'kfifo' }) => import(engine);

/** @type {Record<Trial['values'], Ends>} */
const ENDS = {
  numbers: {
    writer({ Fifo }, trial, ring) {
      const capacity = ring.capacity / Int32Array.BYTES_PER_ELEMENT;
      const queue = Fifo.create({ ...ring, capacity, type: 'int32' });
      const writer = queue.writer();
      const send = sendNumbers(
        trial,
        (array) => writer.putMany(array),
        () => writer.readySync(),
      );
      return { handle: queue.handle, send };
    },
    reader({ Fifo }, trial, handle) {
      const reader = Fifo.open(/** @type {FifoHandle<'int32'>} */ (handle)).reader();
      return receiveNumbers(
        trial,
        (into) => reader.getMany(into),
        () => reader.readySync(),
      );
    },
  },

  records: {
    writer({ RecordFifo }, { size, burst, newBatches }, ring) {
      const queue = RecordFifo.create(ring);
      const writer = queue.writer();
      const bytes = new Uint8Array(burst * size).fill(0x5a);
      const fields = new DataView(bytes.buffer);
      const batch = Array.from({ length: burst }, (_, i) =>
        bytes.subarray(i * size, (i + 1) * size),
      );
      /** @type {Send} */
      const send = (first, count) => {
        for (let i = 0; i < count; i++) {
          fields.setInt32(i * size, first + i, true);
          fields.setInt32((i + 1) * size - 4, first + i, true);
        }
        let stored = writer.putMany(count === burst && !newBatches ? batch : batch.slice(0, count));
        while (stored < count) {
          writer.readySync(size);
          stored += writer.putMany(batch.slice(stored, count));
        }
      };
      return { handle: queue.handle, send };
    },
    reader({ RecordFifo }, { burst }, handle) {
      const reader = RecordFifo.open(/** @type {RecordFifoHandle<Uint8Array>} */ (handle)).reader();
      return (tally) => {
        let more = true;
        /** @param {Uint8Array} bytes */
        const visit = (bytes) => {
          more = tally.bytes(bytes, bytes.length);
        };
        // Without a limit, one drain could hold the whole ring while the writer stands still.
        while (more) if (reader.drain(visit, burst) === 0) reader.readySync();
      };
    },
  },

  lines: {
    writer({ RecordFifo }, trial, ring) {
      const queue = RecordFifo.create({ ...ring, codec: 'utf8' });
      const writer = queue.writer();
      const make = lines.maker(trial);
      /** @type {Send} */
      const send = (first, count) => {
        for (let i = 0; i < count; i++) {
          const line = make(first + i);
          if (!writer.put(line)) writer.sendSync(line);
        }
      };
      return { handle: queue.handle, send };
    },
    reader({ RecordFifo }, trial, handle) {
      const reader = RecordFifo.open(/** @type {RecordFifoHandle<string>} */ (handle)).reader();
      return (tally) => {
        const check = lines.checker(trial, tally);
        while (check(reader.get() ?? reader.receiveSync()));
      };
    },
  },

  objects: {
    writer({ RecordFifo }, _trial, ring) {
      const queue = RecordFifo.create({ ...ring, codec: 'json' });
      const writer = queue.writer();
      const make = objects.maker();
      /** @type {(first: number, count: number) => Promise<void>} */
      const send = async (first, count) => {
        for (let i = 0; i < count; i++) await writer.send(make(first + i));
      };
      return { handle: queue.handle, send };
    },
    reader({ RecordFifo }, trial, handle) {
      const reader = RecordFifo.open(/** @type {RecordFifoHandle} */ (handle)).reader();
      return async (tally) => {
        const check = objects.checker(trial, tally);
        for await (const value of reader) if (!check(value)) break;
      };
    },
  },
};

/** @type {Contender['connect']} */
export async function connect(trial) {
  /** @type {Ring} */
  const ring = { capacity: RING_BYTES };
  if (trial.between === 'processes') {
    Object.assign(ring, { name: `values-${process.pid}`, directory: trial.scratch });
  }
  const { handle, send } = ENDS[trial.values].writer(await load(trial), trial, ring);
  return { link: startReader(trial, handle), send };
}

/** @type {Contender['attach']} */
export const attach = async (trial, handle) =>
  ENDS[trial.values].reader(await load(trial), trial, handle);
