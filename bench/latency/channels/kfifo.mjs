// A Fifo in each direction.
/** @import { Channel, Port, Trial } from '../contract.js' */
/** @typedef {import('kfifo').Fifo<'int32'>} Queue */
/** @typedef {import('kfifo').FifoHandle<'int32'>} Handle */
import { Fifo } from 'kfifo';
import { RING_BYTES } from '../../messages.mjs';

/**
 * @param {Trial} trial
 * @param {Queue} outgoing
 * @param {Queue} incoming
 * @returns {Port}
 */
function port({ wait }, outgoing, incoming) {
  const writer = outgoing.writer();
  const reader = incoming.reader();
  /** @type {Port} */
  const blocking = {
    send: (value) => writer.sendSync(value),
    receive(visit) {
      while (visit(reader.receiveSync()));
    },
    answer(reply) {
      let value;
      while ((value = reply(reader.receiveSync())) !== undefined) writer.sendSync(value);
    },
  };
  if (wait === 'sync') return blocking;
  return {
    send: blocking.send,
    async receive(visit) {
      while (visit(await reader.receive()));
    },
    async answer(reply) {
      let value;
      while ((value = reply(await reader.receive())) !== undefined) await writer.send(value);
    },
  };
}

/** @type {Channel} */
export default {
  create(trial) {
    const [out, back] = ['out', 'back'].map((way) => {
      const named = { name: `${way}-${process.pid}`, directory: trial.scratch };
      const placement = trial.between === 'processes' ? named : {};
      return Fifo.create({ capacity: RING_BYTES / 4, type: 'int32', ...placement });
    });
    const near = port(trial, out, back);
    return { address: [out.handle, back.handle], connect: () => near };
  },

  attach(trial, address) {
    const [out, back] = /** @type {Handle[]} */ (address).map((handle) => Fifo.open(handle));
    return port(trial, back, out);
  },
};
