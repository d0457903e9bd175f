// No part of the service: main.mjs loads this into each process, to measure it and to make it fail.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

/** @param {number} share how much of the next batch reaches the file */
function dieWriting(share) {
  const append = fs.appendFileSync;
  fs.appendFileSync = (file, text) => {
    append(file, String(text).slice(0, Math.ceil(String(text).length * share)));
    process.kill(process.pid, 'SIGKILL');
  };
  syncBuiltinESMExports();
}

const orders = {
  'die in mid-write': () => dieWriting(0.618),
  'die before skip': () => dieWriting(1),
  throw() {
    throw new Error('out of luck');
  },
  measure() {
    globalThis.gc?.();
    const { heapUsed, external, rss } = process.memoryUsage();
    process.send?.({ held: heapUsed + external, rss });
  },
};

process.on('message', (/** @type {keyof orders} */ order) => orders[order]());
process.channel?.unref();
