/** The commands that need the addon. Importing this loads it. */
export { ls } from './ls.js';
export { peek } from './peek.js';
export { read } from './read.js';
export { rm } from './rm.js';
export { stat } from './stat.js';
export { write } from './write.js';
