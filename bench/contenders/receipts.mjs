// Back-pressure for contenders that have none: each reader acknowledges every `step` messages, and
// the writer keeps 8 such steps in flight.
/** @import { Link } from '../harness/link.mjs' */

const IN_FLIGHT = 8;

/**
 * @param {Link[]} links to the readers
 * @param {number} step
 * @returns {() => Promise<void> | undefined} call after each message; a promise means "wait"
 */
export function sendWindow(links, step) {
  const allowed = links.map(() => IN_FLIGHT * step);
  let [sent, limit] = [0, IN_FLIGHT * step];
  let wake = () => {};
  for (const [index, link] of links.entries()) {
    link.on('receipt', () => {
      allowed[index] += step;
      limit = Math.min(...allowed);
      if (sent < limit) wake();
    });
  }
  return () => (++sent < limit ? undefined : new Promise((resolve) => (wake = resolve)));
}

/**
 * @param {Link} link to the writer
 * @param {number} step
 * @returns {() => void} call after each message
 */
export function receipts(link, step) {
  let received = 0;
  return () => void (++received % step === 0 && link.tell('receipt'));
}
