import assert from 'node:assert/strict';
import { describeEach, takeAll } from '../support/subjects.mjs';

const refuseBraces = (bytes) => JSON.parse(Buffer.from(bytes).toString());
const codecs = {
  json: { codec: 'json', bad: Buffer.from('{') },
  utf8: { codec: 'utf8', bad: Buffer.of(0xff) },
  cbor: { codec: 'cbor', bad: Buffer.of(0x82, 1) },
  v8: { codec: 'v8', bad: Buffer.of(1) },
  'a custom codec': {
    codec: { encode: (text) => Buffer.from(JSON.stringify(text)), decode: refuseBraces },
    bad: Buffer.from('{'),
  },
};

describeEach('a message that cannot be decoded', ['messages'], (subject) => {
  const { create, open, holding, can } = subject;

  const consuming = {
    get: (reader) => reader.get(),
    poll: (reader) => reader.poll(),
    drain: (reader) => reader.drain(assert.fail),
    receive: (reader) => reader.receive(),
    receiveSync: (reader) => reader.receiveSync(),
    'for await': (reader) => reader[Symbol.asyncIterator]().next(),
  };
  const looking = {
    ...(can.peek && { peek: (reader) => reader.peek() }),
    ...(can.peekMany && { peekMany: (reader) => reader.peekMany() }),
  };

  /** The error of `read` at a bad message, which has 'good' behind it. */
  async function stumble({ codec, bad }, read) {
    const queue = create({ ...holding(16), codec });
    const raw = open(queue.handle, { codec: 'bytes' }).writer();
    raw.put(bad);
    raw.close();
    queue.writer().put('good');
    const reader = queue.reader();
    const error = await (async () => read(reader))().then(assert.fail, (thrown) => thrown);
    assert.deepEqual([error.code, [...error.bytes]], ['ERR_KFIFO_CODEC', [...bad]]);
    return { reader, message: error.message };
  }

  for (const [verb, read] of Object.entries(consuming)) {
    it(`is consumed by ${verb}, whose error says so`, async () => {
      for (const [name, sample] of Object.entries(codecs)) {
        const { reader, message } = await stumble(sample, read);
        assert.match(message, /consumed/, name);
        assert.doesNotMatch(message, /skip\(\)|stays/, name);
        assert.deepEqual(takeAll(reader), ['good'], name);
      }
    });
  }

  for (const [verb, read] of Object.entries(looking)) {
    it(`stays after ${verb}, whose error advises the skip() that gets past it`, async () => {
      for (const [name, sample] of Object.entries(codecs)) {
        const { reader, message } = await stumble(sample, read);
        assert.match(message, /stays.*skip\(\)/, name);
        assert.doesNotMatch(message, /(is|was) consumed/, name);
        assert.equal(reader.skip(), 1, name);
        assert.deepEqual(takeAll(reader), ['good'], name);
      }
    });
  }
});
