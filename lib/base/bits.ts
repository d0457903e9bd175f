import { checkInteger } from './arguments.js';

/** The 1-based position of the highest set bit of a whole number below 2^53; 0 for 0. */
export function fls(n: number): number {
  checkInteger('n', n, 0, Number.MAX_SAFE_INTEGER);
  return n > 0xffffffff ? 64 - Math.clz32(n / 2 ** 32) : 32 - Math.clz32(n);
}

/** The least power of two that is not below `n`. */
export function roundUpPowerOfTwo(n: number): number {
  return checkInteger('n', n, 0, Number.MAX_SAFE_INTEGER) <= 1 ? 1 : 2 ** fls(n - 1);
}
