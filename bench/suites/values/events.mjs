// Objects that JSON cannot carry: each has a date, an array and some bytes.
/** @import { Values } from '../../harness/contract.js' */
import { below, choices, MASK, USERS } from './seeded.mjs';

const EPOCH = Date.UTC(2025, 0);

/** @type {() => Values} */
export default () => {
  const users = choices(() => USERS[below(USERS.length)]);
  // Each owns its memory, since a structured clone copies all that lies behind a view.
  const tokens = choices(() => new Uint8Array(16 + below(49)).map(() => below(256)));
  return {
    make(id) {
      const i = id & MASK;
      const scores = [i, i >> 3, i & 7];
      return { id, user: users[i], at: new Date(EPOCH + id), scores, token: tokens[i] };
    },
    matches({ id, user, at, scores, token }, sequence) {
      const i = sequence & MASK;
      const last = tokens[i].length - 1;
      return (
        id === sequence &&
        user === users[i] &&
        at.getTime() === EPOCH + id &&
        scores[0] === i &&
        scores[2] === (i & 7) &&
        token.length === last + 1 &&
        token[0] === tokens[i][0] &&
        token[last] === tokens[i][last]
      );
    },
  };
};
