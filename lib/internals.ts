/** The parts that tests use directly, out of the files that ship. This file is not published. */
import './index.js';

export { LineSplitter } from './cli/lines.js';
export { layoutOf } from './elements.js';
export { ArrayCopier } from './lanes/cells.js';
export { isUnshared } from './typed-arrays.js';
