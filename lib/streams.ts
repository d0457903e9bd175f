/** Ends as Node streams. A stream owns its end, and gives it up when it is destroyed. */
import type { Readable, Writable } from 'node:stream';
import type { End } from './ends/end.js';
import type { Reader } from './ends/reader.js';
import type { Writer } from './ends/writer.js';
import type { QueueCore } from './engine.js';
import { failure } from './errors.js';
import { builtin } from './host.js';
import { pacedDone } from './waiting/pacer.js';

const CHUNK_BYTES = 64 * 1024;

type ByteWriter = Writer<never> & { putMany(bytes: Uint8Array): number };
type ByteReader = Reader<unknown> & { getMany(into: Uint8Array): number };

/** A stream that is cut short must not look, from the other side, like one that may yet go on. */
function giveUp(end: End, completed: boolean): void {
  if (completed) end.close();
  else end.abandon();
}

function writable<Chunk>(
  writer: Writer<never>,
  objectMode: boolean,
  store: (chunk: Chunk) => Promise<void>,
): Writable {
  writer.checkOpen();
  let completed = false;
  return new (builtin('stream', 'toStream').Writable)({
    objectMode,
    write(chunk: Chunk, _encoding, done) {
      // Outside the promise, so that a listener which throws is not a rejection.
      const settle = (error: Error | void): void => process.nextTick(done, error);
      store(chunk).then(settle, settle);
    },
    final(done) {
      writer.end();
      completed = true;
      done();
    },
    destroy(error, done) {
      giveUp(writer, completed);
      done(error);
    },
  });
}

/** `fetch` gives the next chunk, or null at the end. */
function readable(
  reader: Reader<unknown>,
  objectMode: boolean,
  fetch: (size: number) => Promise<unknown>,
): Readable {
  reader.checkOpen();
  let completed = false;
  return new (builtin('stream', 'toStream').Readable)({
    objectMode,
    // What a stream reads ahead is kept from other readers, and is lost if the stream fails.
    highWaterMark: 0,
    read(size) {
      const deliver = (chunk: unknown): void => {
        completed = chunk === null;
        this.push(chunk);
      };
      fetch(size).then(
        (chunk) => process.nextTick(deliver, chunk),
        (error: Error) => this.destroy(error),
      );
    },
    destroy(error, done) {
      giveUp(reader, completed);
      done(error);
    },
  });
}

export function valueWritable<T>(writer: Writer<T>): Writable {
  return writable(writer, true, (value: T) => writer.send(value));
}

export function byteWritable(writer: ByteWriter): Writable {
  return writable(writer, false, async (chunk: Uint8Array) => {
    for (let at = 0; (at += writer.putMany(chunk.subarray(at))) < chunk.length;)
      await writer.ready();
    await pacedDone();
  });
}

export function valueReadable(reader: Reader<unknown>): Readable {
  const values = reader[Symbol.asyncIterator]();
  return readable(reader, true, async () => {
    const next = await values.next();
    if (next.done) return null;
    if (next.value !== null) return next.value;
    throw failure(
      'CODEC',
      'a message is null, which a Node stream takes for its end; wrap it in an object, or read with for await',
    );
  });
}

export function byteReadable(reader: ByteReader, queue: QueueCore): Readable {
  return readable(reader, false, async (size) => {
    while (await reader.ready()) {
      reader.checkOpen();
      const chunk = new Uint8Array(Math.min(size || CHUNK_BYTES, queue.level().length));
      const count = reader.getMany(chunk);
      if (count > 0) return chunk.subarray(0, count);
    }
    return null;
  });
}
