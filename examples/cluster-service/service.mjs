// service.mjs
export const directory = process.env.QUEUE_DIRECTORY; // if unset, the default one
export const label = process.env.SERVICE_NAME ?? 'app'; // for `kfifo stat`; at most 44 bytes

const stop = new AbortController();
for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => stop.abort());
export const stopping = stop.signal;

/** @param {Error} error of a wait, which gives undefined instead if it was aborted */
export function unlessStopped(error) {
  if (error.name !== 'AbortError') throw error;
}
