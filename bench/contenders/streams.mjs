// The ends of a contender that is a stream.
/** @import { Readable } from 'node:stream' */
/** @import { Reader, Writer } from '../harness/contract.js' */
import { once } from 'node:events';
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';

/** @type {(stream: Writable) => Writer} */
export const streamWriter = (stream) => ({
  stream,
  send: (chunk) => (stream.write(chunk) ? undefined : once(stream, 'drain')),
});

/** @type {(stream: Readable) => Reader} */
export const streamReader = (stream) => (visit) =>
  new Promise((resolve, reject) => {
    const sink = new Writable({
      write: (chunk, _encoding, done) => (visit(chunk) ? done() : resolve(undefined)),
    });
    pipeline(stream, sink).then(resolve, reject);
  });
