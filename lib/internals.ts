/** Gives tests the private parts they use, from the same bundles that ship. Not published. */
import './index.js';

export { holdUpOf } from './cli/hold-up.js';
export { fromJson } from './cli/json/parse.js';
export { toJson } from './cli/json/print.js';
export { LineSplitter } from './cli/lines.js';
export { openCore } from './cli/queues.js';
export { isUnshared } from './base/typed-arrays.js';
