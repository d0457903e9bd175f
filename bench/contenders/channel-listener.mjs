// kfifo's Channel.listen and Channel.connect.
/** @import { Service } from '../harness/contract.js' */
import { loadChannel } from './channel.mjs';

/** @type {Service} */
export default {
  prepare: (trial) =>
    'listen' in (loadChannel(trial) ?? {}) ? undefined : 'that build has no Channel.listen',

  listen(trial, name, answer) {
    const options = { name, directory: trial.scratch, capacity: trial.ringBytes };
    loadChannel(trial).listen(options, (port) => {
      port.on('message', (ask) => port.postMessage(answer(ask)));
    });
  },

  async connect(trial, name, onAnswer) {
    const port = await loadChannel(trial).connect(name, { directory: trial.scratch });
    port.on('message', onAnswer);
    return (ask) => port.postMessage(ask);
  },
};
