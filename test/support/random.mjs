export const seed = Number(process.env.KFIFO_TEST_SEED ?? 20240229);

/** Whole numbers below a limit. */
export function randomFrom(state) {
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}
