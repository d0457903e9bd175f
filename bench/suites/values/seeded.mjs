// Choices that look random, and are the same on both sides and in every run.

/** The choices of each kind; a power of two, so that a number picks one with `& MASK`. */
const CHOICES = 2048;
export const MASK = CHOICES - 1;

/** Large values are compared in full once in so many, and otherwise at a few places. */
export const IN_FULL = 61;

let state = 0x2545f491;

/** @param {number} bound */
export function below(bound) {
  state ^= state << 13;
  state ^= state >>> 17;
  state ^= state << 5;
  return (state >>> 1) % bound;
}

/**
 * @template T
 * @param {(index: number) => T} choose
 */
export const choices = (choose) => Array.from({ length: CHOICES }, (_, index) => choose(index));

/** @param {number} length a multiple of 4 */
export const noise = (length) =>
  Buffer.from(new Int32Array(length / 4).map(() => 2 * below(2 ** 30) + below(2) - 2 ** 30).buffer);

export const USERS = ['ada', 'grace.hopper', 'linus', 'margaret.hamilton', 'ken', 'barbara.liskov'];
