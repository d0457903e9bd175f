/** The parts that tests use directly, out of the files that ship. This file is not published. */
import './index.js';

export { LineSplitter } from './cli/lines.js';
export { layoutOf } from './codecs/elements.js';
export { ArrayCopier } from './fast-paths/array-copier.js';
export { isUnshared } from './base/typed-arrays.js';
