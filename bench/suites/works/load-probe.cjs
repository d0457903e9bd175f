// Prints the milliseconds until a module is loaded, and until it has made a first queue.
const start = process.hrtime.bigint();
const elapsed = () => Number(process.hrtime.bigint() - start) / 1e6;

const { RecordFifo } = require(process.argv[2]);
const loaded = elapsed();
const queue = RecordFifo.create({ capacity: 4096 });
const created = elapsed();
queue.close();
console.log(JSON.stringify([loaded, created]));
