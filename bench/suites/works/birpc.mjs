// The far side adds two numbers, and birpc makes the calls.
/** @import { Side, Work } from '../../harness/contract.js' */
import { createBirpc } from 'birpc';
import { timeCalls } from './calling.mjs';

const functions = { add: (/** @type {number} */ a, /** @type {number} */ b) => a + b };

/** @type {(side: Side) => { add(a: number, b: number): Promise<number> }} */
const connect = ({ writers: [{ send }], readers: [read] }) =>
  createBirpc(functions, {
    post: (message) => void send(message),
    on: (listener) => void read((message) => (listener(message), true)),
  });

/** @type {Work<void>} */
export default {
  channels: { near: 1, far: 1 },
  near: (side) => timeCalls(side.trial, connect(side).add),
  far: async (side) => void connect(side),
};
