// Checks that messages count up from 0.

/** @returns {(value: number | undefined) => number} returns the message, or throws */
export function sequenceChecker() {
  let next = 0;
  return (value) => {
    if (value !== next) throw new Error(`expected message ${next}, got ${value}`);
    return next++;
  };
}
