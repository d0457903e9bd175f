// The rate of calls that each carry a large Buffer, and get a number that stands for its content.
/** @import { Operation } from './calling.mjs' */
import { noise } from '../values/seeded.mjs';
import { adding, warmWaking } from './adding.mjs';
import { timeCalls } from './calling.mjs';

const SIZE = 2 ** 20;
/** Each call copies from another offset, so no earlier call's bytes would pass for its own. */
const OFFSETS = 2 ** 16;
const PLACES = 9;

const source = noise(SIZE + OFFSETS);

/** @type {Operation<Buffer>} */
const UPLOAD = {
  operand: (id) => Buffer.from(source.subarray(id % OFFSETS, (id % OFFSETS) + SIZE)),
  result(id, body) {
    let proof = id + body.length;
    for (let place = 0; place < PLACES; place++) {
      const at = Math.floor(((body.length - 4) * place) / (PLACES - 1));
      proof = (Math.imul(proof, 31) + body.readInt32LE(at)) | 0;
    }
    return proof;
  },
};

export default adding(async (trial, call) => {
  // Too few large calls pass in a trial for the path of a wait to be compiled.
  const small = Buffer.alloc(16);
  await warmWaking((id) => call(id, small));
  return timeCalls(trial, call, UPLOAD);
}, UPLOAD);
