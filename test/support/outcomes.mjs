import { finished } from 'node:stream/promises';
import { inTime } from './deadlines.mjs';

const shortCode = (error) => error.code?.replace('ERR_KFIFO_', '') ?? error;

/** 'ok', or the error's code without its prefix. */
export const outcomeOf = (promise) => promise.then(() => 'ok', shortCode);

export const outcomesOf = (promises) => Promise.all(promises.map(outcomeOf));

/** Every way to read to the end of a stream without blocking the thread. Each fills `got`. */
export const asyncReadings = {
  async receive(reader, got) {
    for (let value; (value = await reader.receive()) !== undefined;) got.push(value);
  },
  async ready(reader, got) {
    while (await reader.ready()) got.push(reader.get());
  },
  async 'for await'(reader, got) {
    for await (const value of reader) got.push(value);
  },
  toStream: (reader, got) => finished(reader.toStream().on('data', (value) => got.push(value))),
};

export const readings = {
  ...asyncReadings,
  async receiveSync(reader, got) {
    for (let value; (value = reader.receiveSync(inTime)) !== undefined;) got.push(value);
  },
  async readySync(reader, got) {
    while (reader.readySync(1, inTime)) got.push(reader.get());
  },
};

/** Every wait of a writer on a full queue that does not block the thread. */
export const asyncWritings = {
  send: (writer, { value }) => writer.send(value(4)),
  ready: (writer, { room }) => writer.ready(room),
  flush: (writer) => writer.flush(),
  toStream: (writer, { value }) => finished(writer.toStream({ end: false }).end(value(4))),
};

export const writings = {
  ...asyncWritings,
  sendSync: async (writer, { value }) => writer.sendSync(value(4), inTime),
  readySync: async (writer, { room }) => writer.readySync(room, inTime),
  flushSync: async (writer) => writer.flushSync(inTime),
};
