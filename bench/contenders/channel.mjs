// kfifo's Channel. A work that needs both directions gets them from one channel.
/** @import { Contender, Trial } from '../harness/contract.js' */
import { createRequire } from 'node:module';
import { lacksCodec, resolveKfifo } from '../harness/build.mjs';

/** @type {(trial: Trial) => typeof import('kfifo').Channel} */
const load = (trial) => createRequire(import.meta.url)(resolveKfifo(trial)).Channel;

/** @type {import('kfifo').Channel} */
let port;

/** @type {Contender} */
export default {
  prepare: (trial) => (load(trial) ? lacksCodec(trial) : 'that build has no Channel'),

  create(trial) {
    const codec = /** @type {'json'} */ (trial.codec);
    port ??= load(trial).create({ capacity: trial.ringBytes, codec, directory: trial.scratch });
    return port.handle;
  },

  writer(trial, handle) {
    port ??= load(trial).open(handle);
    if (trial.calls === 'await') return { send: (value) => port.send(value) };
    return { send: (value) => port.postMessage(value) };
  },

  reader(trial, handle) {
    port ??= load(trial).open(handle);
    return (visit) =>
      new Promise((resolve) => port.on('message', (value) => visit(value) || resolve(undefined)));
  },
};
