import { inTime } from './deadlines.mjs';

/** The waiting verbs in both forms, so that one awaited script can exercise either. */
export const styles = {
  async: {
    send: (writer, value, wait) => writer.send(value, wait),
    flush: (writer, wait) => writer.flush(wait),
    receive: (reader, wait) => reader.receive(wait),
    ready: (end, count, wait) => end.ready(count, wait),
  },
  sync: {
    send: async (writer, value, wait = inTime) => writer.sendSync(value, wait),
    flush: async (writer, wait = inTime) => writer.flushSync(wait),
    receive: async (reader, wait = inTime) => reader.receiveSync(wait),
    ready: async (end, count, wait = inTime) => end.readySync(count, wait),
  },
};

const neverNotified = new Int32Array(new SharedArrayBuffer(4));

/** Blocks this thread, long enough for a waiting peer to stop spinning and go to sleep. */
export const dawdle = (ms) => ms > 0 && Atomics.wait(neverNotified, 0, 0, ms);
