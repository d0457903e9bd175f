/** @import { Link } from './contract.js' */

/**
 * Reports are plain objects; the numbers and bytes on a link are a contender's traffic.
 * @param {unknown} message
 */
export const isReport = (message) =>
  typeof message === 'object' && !(message instanceof Uint8Array);

/**
 * @param {Link} link
 * @returns {Promise<unknown>}
 */
export const nextReport = (link) =>
  new Promise((resolve) => link.listen((message) => isReport(message) && resolve(message)));
