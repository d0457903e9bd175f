// kfifo's Channel. A work that needs both directions gets them from one channel.
/** @import { Contender, Trial } from '../harness/contract.js' */
import { createRequire } from 'node:module';
import { lacksCodec, resolveKfifo } from '../harness/build.mjs';

/** @type {(trial: Trial) => typeof import('kfifo').Channel} */
const load = (trial) => createRequire(import.meta.url)(resolveKfifo(trial)).Channel;

/** @typedef {{ index: number, handle: any }} Address */

/** @type {import('kfifo').Channel[]} */
const ports = [];

/** @type {(trial: Trial, address: Address) => import('kfifo').Channel} */
const open = (trial, { index, handle }) => (ports[index] ??= load(trial).open(handle));

/** @type {Contender<Address>} */
export default {
  prepare: (trial) => (load(trial) ? lacksCodec(trial) : 'that build has no Channel'),

  create(trial, _name, index) {
    const codec = /** @type {'json'} */ (trial.codec);
    ports[index] ??= load(trial).create({
      capacity: trial.ringBytes,
      codec,
      directory: trial.scratch,
    });
    return { index, handle: ports[index].handle };
  },

  writer(trial, address) {
    const port = open(trial, address);
    if (trial.calls === 'await') return { send: (value) => port.send(value) };
    return { send: (value) => port.postMessage(value) };
  },

  reader(trial, address) {
    const port = open(trial, address);
    return (visit) =>
      new Promise((resolve) => port.on('message', (value) => visit(value) || resolve(undefined)));
  },
};
