// Plain objects of five fields, like a request's entry in a log.
/** @import { Values } from '../../harness/contract.js' */
import { below, choices, MASK, USERS } from './seeded.mjs';

const PATHS = ['/', '/login', '/api/orders', '/api/orders/recent?limit=20', '/static/app.min.js'];

/** @type {() => Values} */
export default () => {
  const users = choices(() => USERS[below(USERS.length)]);
  const paths = choices(() => PATHS[below(PATHS.length)]);
  const times = choices(() => below(5000));
  return {
    make(id) {
      const i = id & MASK;
      return { id, user: users[i], path: paths[i], ms: times[i], ok: i % 16 !== 0 };
    },
    matches({ id, user, path, ms, ok }, sequence) {
      const i = sequence & MASK;
      const sameText = user === users[i] && path === paths[i];
      return id === sequence && sameText && ms === times[i] && ok === (i % 16 !== 0);
    },
  };
};
