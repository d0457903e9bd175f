// postMessage between threads, child.send between processes.
/** @import { Link } from '../../contract.js' */
/** @import { Channel, Port } from '../contract.js' */

/**
 * @param {Link} link
 * @returns {Port}
 */
function port({ post, listen }) {
  /** @type {Port['receive']} */
  const receive = (visit) =>
    new Promise((resolve) => {
      listen((message) => {
        if (typeof message === 'number' && !visit(message)) resolve();
      });
    });
  return {
    send: post,
    receive,
    answer: (reply) =>
      receive((message) => {
        const value = reply(message);
        if (value !== undefined) post(value);
        return value !== undefined;
      }),
  };
}

/** @type {Channel} */
export default {
  create: () => ({ connect: port }),
  attach: (_trial, _address, link) => port(link),
};
