// Prints the milliseconds that `require` takes, and beside them those up to a first open queue.
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const { module } = JSON.parse(process.argv[2]);

const start = performance.now();
/** @type {typeof import('kfifo')} */
const { RecordFifo } = require(module);
const figure = performance.now() - start;
const queue = RecordFifo.create({ capacity: 4096 });
const withFirstQueue = performance.now() - start;
queue.close();
console.log(JSON.stringify({ figure, 'with a first queue': withFirstQueue }));
