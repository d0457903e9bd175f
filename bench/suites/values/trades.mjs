// Objects that are mostly doubles, like the trades of a market feed.
/** @import { Values } from '../../harness/contract.js' */
import { below, choices, MASK } from './seeded.mjs';

const SYMBOLS = ['AAPL', 'BRK.B', 'F', 'GOOGL', 'MSFT', 'NVDA'];
const EPOCH = Date.UTC(2025, 0);

/** @type {() => Values} */
export default () => {
  const symbols = choices(() => SYMBOLS[below(SYMBOLS.length)]);
  const cents = choices(() => 10_000 + below(40_000));
  const sizes = choices(() => 1 + below(500));
  return {
    make(sequence) {
      const i = sequence & MASK;
      return {
        symbol: symbols[i],
        price: cents[i] / 100,
        size: sizes[i],
        time: EPOCH + sequence,
        bid: (cents[i] - 3) / 100,
        ask: (cents[i] + 2) / 100,
        venue: 'XNAS',
      };
    },
    matches({ symbol, price, size, time, bid, ask, venue }, sequence) {
      const i = sequence & MASK;
      return (
        time === EPOCH + sequence &&
        symbol === symbols[i] &&
        price === cents[i] / 100 &&
        size === sizes[i] &&
        bid === (cents[i] - 3) / 100 &&
        ask === (cents[i] + 2) / 100 &&
        venue === 'XNAS'
      );
    },
  };
};
