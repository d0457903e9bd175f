/** A reader as a Node stream. The stream owns its end, and gives it up when it is destroyed. */
import type { Readable } from 'node:stream';
import { builtin } from '../base/host.js';
import type { End } from '../lifecycle/end.js';
import { callUserCode, later, whenDrained } from '../waiting/clock.js';
import { noteResult } from '../waiting/pacer.js';

export const NO_CHUNK = Symbol('no chunk');

/**
 * `take` gives the next chunk or NO_CHUNK. It runs only when its chunk can be pushed at once, so
 * that a stream which is destroyed meanwhile takes nothing with it.
 */
export function readable(
  reader: End & { ready(): Promise<boolean> },
  objectMode: boolean,
  take: (size: number) => unknown,
): Readable {
  reader.checkOpen();
  let completed = false;

  function deliver(size: number): void {
    let chunk;
    try {
      chunk = take(size);
    } catch (error) {
      return void stream.destroy(error as Error);
    }
    if (chunk === NO_CHUNK) return deliverLater(size);
    noteResult();
    stream.push(chunk);
  }

  function deliverLater(size: number): void {
    const onReady = (more: boolean): void => {
      if (stream.destroyed) return;
      completed = !more;
      callUserCode(() => (more ? deliver(size) : stream.push(null)));
    };
    reader.ready().then(onReady, (error: Error) => stream.destroy(error));
  }

  const stream: Readable = new (builtin('stream', 'toStream').Readable)({
    objectMode,
    // What a stream reads ahead is kept from other readers, and is lost if the stream fails.
    highWaterMark: 0,
    read(size): void {
      // Push later if the stream is not flowing: a push within `read` would make it read ahead.
      if (!stream.readableFlowing || !reader.waits.mayAnswerNow()) deliverLater(size);
      else if (stream.listenerCount('data') > 0) deliver(size);
      // Flowing with no listener, as after `await once(stream, 'data')`: let that caller pause it.
      else whenDrained(() => stream.destroyed || deliverLater(size));
    },
    destroy(error, done) {
      if (completed) reader.close();
      else reader.abort();
      done(error);
    },
  });
  goOnAfterThrows(stream);
  return stream;
}

/**
 * A listener that throws breaks off the stream's own loop, which then asks for no more. If the process
 * survives that, the stream is started again.
 */
function goOnAfterThrows(stream: Readable): void {
  const emit = stream.emit.bind(stream) as (...given: unknown[]) => boolean;
  function restart(): void {
    stream.read(0);
    while (stream.readableFlowing && stream.read() !== null);
  }
  stream.emit = (...given: unknown[]): boolean => {
    try {
      return emit(...given);
    } catch (error) {
      // Two turns later, since the error may become uncaught only in the next.
      later(() => later(restart));
      throw error;
    }
  };
}
