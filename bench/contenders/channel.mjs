// kfifo's Channel. A work that needs both directions gets them from one channel.
/** @import { Contender, Trial } from '../harness/contract.js' */
import { createRequire } from 'node:module';
import { lacksCodec, resolveKfifo } from '../harness/build.mjs';
import { Link } from '../harness/link.mjs';
import nodeChannel from './node-channel.mjs';

/** @type {(trial: Trial) => typeof import('kfifo').Channel} */
export const loadChannel = (trial) => createRequire(import.meta.url)(resolveKfifo(trial)).Channel;

/** @typedef {{ index: number, handle: any }} Address */

/** @type {import('kfifo').Channel[]} */
const ports = [];

/** @type {(trial: Trial, address: Address) => import('kfifo').Channel} */
const open = (trial, { index, handle }) => (ports[index] ??= loadChannel(trial).open(handle));

/** @type {Contender<Address>} */
export default {
  prepare: (trial) => (loadChannel(trial) ? lacksCodec(trial) : 'that build has no Channel'),

  create(trial, _name, index) {
    const codec = /** @type {'json'} */ (trial.codec);
    ports[index] ??= loadChannel(trial).create({
      capacity: trial.ringBytes,
      codec,
      directory: trial.scratch,
    });
    return { index, handle: ports[index].handle };
  },

  writer(trial, address) {
    const port = open(trial, address);
    if (trial.receipts) return nodeChannel.writer(trial, address, [new Link(port)]);
    return { send: (value) => port.postMessage(value) };
  },

  reader(trial, address) {
    const port = open(trial, address);
    if (trial.receipts) return nodeChannel.reader(trial, address, [new Link(port)]);
    return (visit) =>
      new Promise((resolve) => port.on('message', (value) => visit(value) || resolve(undefined)));
  },
};
