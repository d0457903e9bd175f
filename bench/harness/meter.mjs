// Clocks, and the check that values arrive whole and in order.
/** @import { Trial, Values } from './contract.js' */

/** Set by `--smoke`, which runs each trial just long enough to see that it works. */
export const IS_SMOKE = Boolean(process.env.KFIFO_BENCH_SMOKE);

/** V8 compiles on threads of its own for about this long, and takes the cores meanwhile. */
export const WARM_UP_MS = IS_SMOKE ? 0 : 600;

/** The number of the value that ends a trial. No other value reaches it. */
export const LAST = 2 ** 31 - 1;

/**
 * @param {Trial} trial
 * @returns {number} when a trial that starts now is over, by `performance.now()`
 */
export const deadline = ({ seconds, warmUpMs = WARM_UP_MS }) =>
  performance.now() + warmUpMs + 1000 * seconds;

/** Keeps every mark and chooses afterwards, so the end of the warm-up discards no compiled code. */
export class RateMeter {
  /** @type {number[]} */
  #times = [];
  /** @type {number[]} */
  #counts = [];

  /** @param {number} count the total so far */
  mark(count) {
    this.#times.push(performance.now());
    this.#counts.push(count);
  }

  /** @param {Trial} trial */
  perSecond({ seconds, warmUpMs = WARM_UP_MS }) {
    const [times, counts] = [this.#times, this.#counts];
    const past = times.findIndex((time) => time >= times[0] + warmUpMs + 1000 * seconds);
    const to = past < 0 ? times.length - 1 : past;
    // On a machine that stalls, the last stretch may have begun within the warm-up.
    const from = times.findLastIndex((time, i) => i < to && time <= times[0] + warmUpMs);
    return (1000 * (counts[to] - counts[from])) / (times[to] - times[from]);
  }
}

/** Follows one writer's values. */
export class Tally {
  count = 0;
  #matches;

  /** @param {Values} values */
  constructor({ matches }) {
    this.#matches = matches;
  }

  /**
   * @param {unknown} value
   * @returns {boolean} whether more is to come
   */
  take(value) {
    if (this.#matches(value, this.count)) {
      this.count++;
      return true;
    }
    if (this.#matches(value, LAST)) return false;
    throw new Error(`value ${this.count} is missing or damaged`);
  }

  /** @param {number} sent */
  expect(sent) {
    if (sent !== this.count) throw new Error(`${sent} values were sent, ${this.count} arrived`);
  }
}

/** @returns {() => number} the % of a core that this process has used since this call */
export function startCpuMeter() {
  const before = process.cpuUsage();
  const start = performance.now();
  return () => {
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 10 / (performance.now() - start);
  };
}

/**
 * @param {ArrayLike<number>} samples
 * @param {number} percent
 */
export const percentile = (samples, percent) =>
  Float64Array.from(samples).sort()[Math.ceil((samples.length * percent) / 100) - 1];
