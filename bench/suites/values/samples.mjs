// Objects of four numbers, two of them whole.
/** @import { Values } from '../../harness/contract.js' */
import { below, choices, MASK } from './seeded.mjs';

const EPOCH = Date.UTC(2025, 0);

/** @type {() => Values} */
export default () => {
  const readings = choices(() => below(100_000) / 100);
  return {
    make: (id) => ({ id, sensor: id & 63, time: EPOCH + id, value: readings[id & MASK] }),
    matches: ({ id, sensor, time, value }, sequence) =>
      id === sequence &&
      sensor === (id & 63) &&
      time === EPOCH + id &&
      value === readings[id & MASK],
  };
};
