// The calls and answers of an RPC protocol: nested objects of several shapes, in no fixed order,
// with fields that come and go.
/** @import { Values } from '../../harness/contract.js' */
import { below, choices, MASK, USERS } from './seeded.mjs';

const [CALL, ANSWER] = [0, 1];

/** @type {() => Values} */
export default () => {
  const plans = choices(() => {
    const name = USERS[below(USERS.length)];
    return {
      kind: below(3),
      name,
      balance: below(1e6) / 100,
      email: below(2) === 0 ? `${name}@example.com` : undefined,
      trace: below(4) === 0 ? `4bf92f3577b34da6-${below(1000)}` : undefined,
    };
  });

  /** @type {(id: number, plan: (typeof plans)[number]) => Record<string, unknown>} */
  function bodyOf(id, { kind, name, balance, email }) {
    if (kind === CALL) {
      return { id, method: 'getUser', params: [name, { fields: ['balance', 'email'] }] };
    }
    if (kind !== ANSWER) return { id, result: null };
    const active = id % 8 !== 0;
    return { id, result: email ? { name, email, balance, active } : { name, balance, active } };
  }

  return {
    make(id) {
      const plan = plans[id & MASK];
      const message = bodyOf(id, plan);
      if (plan.trace) message.trace = plan.trace;
      return message;
    },
    matches({ id, method, params, result, trace }, sequence) {
      const plan = plans[sequence & MASK];
      if (id !== sequence || trace !== plan.trace) return false;
      if (plan.kind === CALL) {
        const { fields } = params[1];
        const sameFields = fields[0] === 'balance' && fields[1] === 'email';
        return method === 'getUser' && params[0] === plan.name && sameFields;
      }
      if (plan.kind !== ANSWER) return result === null;
      return (
        result.name === plan.name &&
        result.email === plan.email &&
        result.balance === plan.balance &&
        result.active === (id % 8 !== 0)
      );
    },
  };
};
