// Every queue, engine and build of kfifo, by the same loops. A build's types are not known here.
/** @import { Contender, Reader, Trial, Writer } from '../harness/contract.js' */
import { createRequire } from 'node:module';
import { lacksCodec, resolveKfifo } from '../harness/build.mjs';
import { batchWriter } from './batches.mjs';
import { streamReader, streamWriter } from './streams.mjs';

const require = createRequire(import.meta.url);

/**
 * @param {Trial} trial
 * @returns {{ Queue: any, shape: object, contents: object }} `open` takes `contents` too
 */
function describeQueue(trial) {
  const { Broadcast, Fifo, RecordFifo, SlotQueue, struct } = require(resolveKfifo(trial));
  const { ringBytes, size, codec } = trial;
  if (trial.type) {
    const sample = struct({ id: 'uint32', sensor: 'uint32', time: 'float64', value: 'float64' });
    const [type, bytes] = {
      uint8: ['uint8', 1],
      int32: ['int32', 4],
      struct: [sample, sample.size],
    }[trial.type];
    const capacity = 2 ** Math.floor(Math.log2(ringBytes / bytes));
    return { Queue: Fifo, shape: { capacity }, contents: { type } };
  }
  const contents = { codec };
  if (trial.slots || trial.leases) {
    const shape = { slots: ringBytes / size, slotSize: size };
    return {
      Queue: SlotQueue,
      shape: trial.leases ? { ...shape, redeliver: true } : shape,
      contents,
    };
  }
  const writers = trial.writers > 1 ? 'many' : 'one';
  const shape = { capacity: ringBytes, writers };
  return { Queue: trial.broadcast ? Broadcast : RecordFifo, shape, contents };
}

/** @type {(trial: Trial, handle: unknown) => any} */
function open(trial, handle) {
  const { Queue, contents } = describeQueue(trial);
  return Queue.open(handle, {
    ...contents,
    ...(trial.between === 'processes' && { directory: trial.scratch }),
  });
}

/** @param {Trial} trial */
const movesArrays = ({ type, size }) => type === 'int32' && size > Int32Array.BYTES_PER_ELEMENT;

/** @type {Record<Trial['calls'], (writer: any, trial: Trial) => Writer>} */
const WRITERS = {
  await: (writer) => ({ send: (value) => writer.send(value), drained: () => writer.flush() }),
  batches: (writer) => batchWriter((batch) => writer.sendMany(batch)),
  stream: (writer) => streamWriter(writer.toStream()),
  sync(writer, trial) {
    if (!movesArrays(trial)) {
      return { send: (value) => void (writer.put(value) || writer.sendSync(value)) };
    }
    // The ring holds a whole number of arrays, so each call moves all of one or nothing.
    return {
      send(array) {
        while (writer.putMany(array) === 0) writer.readySync();
      },
    };
  },
};

/** @type {Record<Trial['calls'], (reader: any, trial: Trial) => Reader>} */
const READERS = {
  await: (reader) => async (visit) => {
    for await (const value of reader) if (!visit(value)) return;
  },
  batches: (reader) => async (visit) => {
    for await (const batch of reader.batches()) if (!batch.every(visit)) return;
  },
  stream: (reader) => streamReader(reader.toStream()),
  sync: (reader, trial) => (visit) => {
    if (movesArrays(trial)) {
      const into = new Int32Array(trial.size / Int32Array.BYTES_PER_ELEMENT);
      do while (reader.getMany(into) === 0) reader.readySync();
      while (visit(into));
    } else if (trial.type) {
      while (visit(reader.get() ?? reader.receiveSync()));
    } else {
      const into = new Uint8Array(trial.size);
      let length;
      do while ((length = reader.getInto(into)) === undefined) reader.readySync();
      while (visit(length === into.length ? into : into.subarray(0, length)));
    }
  },
};

/** @type {(reader: any) => Reader} */
export const leasing = (reader) => async (visit) => {
  for (let more = true; more;) {
    const job = await reader.lease();
    more = visit(job.value);
    job.ack();
  }
};

/** @type {Contender} */
export default {
  // Only another build is excused for lacking something; in this one that is a failure.
  prepare(trial) {
    if (trial.build === undefined) return undefined;
    const { Broadcast, RecordFifo } = require(resolveKfifo(trial));
    if ((trial.broadcast || trial.leases) && !Broadcast) return 'it has no Broadcast and no leases';
    const queue = RecordFifo.create({ capacity: 64 });
    const hasBatches = 'sendMany' in queue.writer();
    queue.close();
    if (trial.calls === 'batches' && !hasBatches) return 'it has no sendMany';
    return lacksCodec(trial);
  },

  create(trial, name) {
    const { Queue, shape, contents } = describeQueue(trial);
    const placement = trial.between === 'processes' ? { name, directory: trial.scratch } : {};
    const queue = Queue.create({ ...shape, ...contents, ...placement });
    if (trial.between === 'threads') return queue.handle;
    queue.close();
    return name;
  },

  writer: (trial, address) => WRITERS[trial.calls](open(trial, address).writer(), trial),
  reader: (trial, address) =>
    (trial.leases ? leasing : READERS[trial.calls])(open(trial, address).reader(), trial),
};
