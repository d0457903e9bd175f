// Frames in a SlotQueue, read in place, and their answers in a RecordFifo.
/** @import { Contender, Trial } from '../harness/contract.js' */
import { createRequire } from 'node:module';
import { resolveKfifo } from '../harness/build.mjs';
import { placesIn } from '../suites/values/places.mjs';
import { leasing } from './kfifo.mjs';

/** The reader answers before its ack, so the next frame may need a second slot. */
const SLOTS = 2;

/** @type {(trial: Trial) => any} a build's types are not known here */
const load = (trial) => createRequire(import.meta.url)(resolveKfifo(trial));

/** @type {Contender<{ kfifo: string }>} */
export default {
  prepare(trial) {
    if (trial.build === undefined) return undefined;
    const queue = load(trial).SlotQueue.create({ slots: 1, slotSize: 8 });
    const reserves = 'reserve' in queue.writer();
    queue.close();
    return reserves ? undefined : 'its SlotQueue has no reserve';
  },

  create(trial, name, _index, towards) {
    const { RecordFifo, SlotQueue } = load(trial);
    const place = { name, directory: trial.scratch };
    const queue =
      towards === 'far'
        ? SlotQueue.create({ ...place, slots: SLOTS, slotSize: trial.size, redeliver: true })
        : RecordFifo.create({ ...place, capacity: 4096 });
    const { handle } = queue;
    queue.close();
    return handle;
  },

  writer(trial, handle) {
    const writer = load(trial)[handle.kfifo].open(handle).writer();
    if (handle.kfifo === 'RecordFifo') return { send: (answer) => writer.send(answer) };
    const places = placesIn(trial.size);
    return {
      send(frame) {
        const [slot] = writer.reserve(frame.length);
        if (trial.inPlace) for (const at of places) slot[at] = frame[at];
        else slot.set(frame);
        return writer.commit(frame.length);
      },
    };
  },

  reader(trial, handle) {
    const queue = load(trial)[handle.kfifo].open(handle);
    if (handle.kfifo === 'SlotQueue') return leasing(queue.reader({ inPlace: true }));
    const reader = queue.reader();
    return async (visit) => {
      for await (const answer of reader) if (!visit(answer)) return;
    };
  },
};
