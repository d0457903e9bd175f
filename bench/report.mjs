// Formats the figures.
import { availableParallelism, cpus } from 'node:os';

/** The contender that the others of a row are divided by. */
const YARDSTICK = 'ringbuf.js';

/** @param {number} value */
const figure = (value) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

/** @param {number[]} samples */
function summarize(samples) {
  const sorted = samples.toSorted((a, b) => a - b);
  const last = sorted.length - 1;
  const median = (sorted[Math.floor(last / 2)] + sorted[Math.ceil(last / 2)]) / 2;
  return { median, spread: `${figure(sorted[0])} to ${figure(sorted[last])}` };
}

/** @param {number} rounds */
export function formatHeading(rounds) {
  const machine = `${cpus()[0]?.model.trim() ?? 'unknown CPU'}, ${availableParallelism()} cores`;
  return (
    `Node ${process.version}, ${process.platform} ${process.arch}, ${machine}\n` +
    `Median (lowest to highest) of ${rounds} interleaved ${rounds === 1 ? 'round' : 'rounds'}`
  );
}

/**
 * @param {string} title
 * @param {{ name: string, samples: number[] }[]} results
 */
export function formatRow(title, results) {
  const summaries = results.map(({ name, samples }) => ({ name, ...summarize(samples) }));
  const yardstick = summaries.find(({ name }) => name === YARDSTICK);
  const lines = summaries.map(({ name, median, spread }) => {
    const ratio = yardstick ? `${figure(median / yardstick.median)}× ${YARDSTICK}` : '';
    const cells = [name.padEnd(18), figure(median).padStart(8), `(${spread})`.padEnd(22), ratio];
    return `  ${cells.join('  ')}`.trimEnd();
  });
  return [title, ...lines].join('\n');
}
