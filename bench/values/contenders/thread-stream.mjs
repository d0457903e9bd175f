// thread-stream in its default, asynchronous mode, waiting for 'drain' whenever write() asks.
/** @import { Link } from '../../contract.js' */
/** @import { Contender } from '../contract.js' */
import { once } from 'node:events';
import ThreadStream from 'thread-stream';
import { RING_BYTES } from '../../messages.mjs';
import { maker } from '../lines.mjs';

/** @type {Contender['connect']} */
export async function connect(trial) {
  const stream = new ThreadStream({
    filename: new URL('../line-destination.mjs', import.meta.url).href,
    bufferSize: RING_BYTES,
    workerData: { trial },
  });
  /** @type {Link} */
  const link = {
    post: (message) => stream.emit('message', message),
    listen(listener) {
      stream.once('ready', () => listener({ ready: true })).on('reading', listener);
    },
  };
  const make = maker(trial);
  /** @type {(first: number, count: number) => Promise<void>} */
  const send = async (first, count) => {
    for (let i = 0; i < count; i++) if (!stream.write(make(first + i))) await once(stream, 'drain');
  };
  return { link, send };
}
