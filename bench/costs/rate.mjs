// Times work that stays in one thread.
const WARM_UP_MS = 150;
const TIMED_MS = 250;

/**
 * @param {() => number} round moves some messages and returns how many
 * @returns {number} messages a second, once warm
 */
export function rate(round) {
  /** @param {number} milliseconds */
  function repeatFor(milliseconds) {
    const start = performance.now();
    for (let messages = round(); ; messages += round()) {
      const elapsed = performance.now() - start;
      if (elapsed >= milliseconds) return (messages / elapsed) * 1000;
    }
  }
  repeatFor(WARM_UP_MS);
  return repeatFor(TIMED_MS);
}
