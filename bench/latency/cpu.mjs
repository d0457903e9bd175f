// The CPU use of a whole process, every thread included.
/** @import { Port } from './contract.js' */
import { START, STOP } from '../messages.mjs';
import { sequenceChecker } from './sequence.mjs';

/** @typedef {{ percent: number, messages: number }} Usage */

/** @returns {() => number} the % of a core used since this call */
export function startMeter() {
  const before = process.cpuUsage();
  const start = performance.now();
  return () => {
    const { user, system } = process.cpuUsage(before);
    return (100 * (user + system)) / 1000 / (performance.now() - start);
  };
}

/**
 * Reads until STOP.
 * @param {Port} port
 * @returns {Promise<Usage>} the CPU use since START, and the messages since the first
 */
export async function meteredReader(port) {
  const check = sequenceChecker();
  let meter = startMeter();
  let messages = 0;
  await port.receive((value) => {
    if (value === START) meter = startMeter();
    else if (value !== STOP) messages = check(value) + 1;
    return value !== STOP;
  });
  return { percent: meter(), messages };
}

/**
 * @param {Promise<Usage>} report
 * @param {number} sent
 * @returns {Promise<number>} the % of a core that the reader's process used
 */
export async function readerPercent(report, sent) {
  const { percent, messages } = await report;
  if (messages !== sent) throw new Error(`sent ${sent} messages, ${messages} arrived`);
  return percent;
}
