/** Gives tests the private parts they use, from the same bundles that ship. Not published. */
import './index.js';

export { LineSplitter } from './cli/lines.js';
export { isUnshared } from './base/typed-arrays.js';
