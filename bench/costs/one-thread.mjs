// Bursts of numbers into a queue and out again. Prints the millions that pass through in a second.
import { createRequire } from 'node:module';
import { rate } from './rate.mjs';

/** @typedef {{ put(value: number): unknown }} Writer */
/** @typedef {{ get(): number | undefined }} Reader */

const BURST = 1000;
const BURSTS_IN_ROUND = 16;
const require = createRequire(import.meta.url);

/**
 * @param {string} module
 * @returns {[Writer, Reader]}
 */
function open(module) {
  if (module.startsWith('kfifo')) {
    /** @type {typeof import('kfifo')} */
    const { Fifo } = require(module);
    const queue = Fifo.create({ capacity: 1 << 18, type: 'int32' });
    return [queue.writer(), queue.reader()];
  }
  /** @type {new () => { push(value: number): unknown, shift(): number | undefined }} */
  const Queue = require(module);
  const queue = new Queue();
  return [{ put: (value) => queue.push(value) }, { get: () => queue.shift() }];
}

/** @param {string} module */
function run(module) {
  try {
    require.resolve(module);
  } catch {
    return { skipped: `${module} is not installed` };
  }
  const [writer, reader] = open(module);
  const perSecond = rate(() => {
    const end = BURST * BURSTS_IN_ROUND;
    for (let first = 0; first < end; first += BURST) {
      for (let n = first; n < first + BURST; n++) writer.put(n);
      for (let n = first; n < first + BURST; n++) {
        const value = reader.get();
        if (value !== n) throw new Error(`${value} arrived in place of ${n}`);
      }
    }
    return end;
  });
  return perSecond / 1e6;
}

console.log(JSON.stringify(run(JSON.parse(process.argv[2]).module)));
