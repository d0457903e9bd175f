import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { describeEach, takeAll } from '../support/subjects.mjs';

const counting = (length) => new Uint8Array(length).map((_, i) => i * 7 + (i >> 8));

const cycle = {};
cycle.self = cycle;

const codecs = {
  bytes: {
    carried: [new Uint8Array(0), counting(1), counting(300)],
    INVALID_ARGUMENT: ['text', [1], 1, null, undefined, new Uint16Array(1)],
  },
  utf8: {
    carried: ['', 'plain', 'aé€😀', '\ufeffmarked', 'nul\0inside', '€'.repeat(200)],
    INVALID_ARGUMENT: [1, null, undefined, counting(1)],
    CODEC: ['\ud83d', 'long '.repeat(40) + '\ude00'],
  },
  json: {
    carried: [null, 0, false, '', { id: 1, tags: ['é', '\ud83d'] }],
    CODEC: [undefined, 1n, cycle, () => {}],
  },
  v8: {
    carried: [null, 1n, new Map([[1, new Date(5)]]), Float64Array.of(1.5), cycle],
    CODEC: [undefined, () => {}, Symbol()],
  },
};

describeEach('messages', ['messages'], ({ create, open, pair, holding, can }) => {
  const roomy = (codec) => ({ ...holding(512), codec });

  for (const [codec, { carried, ...refused }] of Object.entries(codecs)) {
    it(`the ${codec} codec carries its values, and open finds it in the header`, () => {
      const queue = create(roomy(codec));
      const [writer, reader] = [queue.writer(), open(queue.handle).reader()];
      for (const value of carried) assert.equal(writer.put(value), true);
      assert.equal(writer.putMany(carried), carried.length);
      assert.deepEqual(takeAll(reader), [...carried, ...carried]);
    });

    it(`the ${codec} codec stores nothing of what it cannot encode`, async () => {
      const { queue, writer } = pair(roomy(codec));
      for (const [code, bad] of Object.entries(refused)) {
        for (const value of bad) {
          throwsCode(code, () => writer.put(value), inspect(value));
          throwsCode(code, () => writer.putMany([carried[0], value]), inspect(value));
          await rejectsCode(code, writer.send(value));
        }
      }
      assert.equal(queue.length, 0);
    });
  }

  it("bytes that get returns are the caller's to keep", () => {
    const { writer, reader } = pair(roomy('bytes'));
    writer.put(Buffer.from('..one').subarray(2));
    const first = reader.get();
    writer.put(Buffer.from('two'));
    reader.get();
    assert.deepEqual(first, new TextEncoder().encode('one'));
    assert.deepEqual([first.buffer.constructor, first.buffer.byteLength], [ArrayBuffer, 3]);
  });

  it('a custom codec must be given at open too', () => {
    const codec = { encode: (n) => Uint8Array.of(n / 10), decode: (bytes) => bytes[0] * 10 };
    const queue = create(roomy(codec));
    queue.writer().putMany([10, 20]);
    throwsCode('INVALID_ARGUMENT', () => open(queue.handle));
    throwsCode('MISMATCH', () => open(queue.handle, { codec: 'json' }));
    const raw = open(queue.handle, { codec: 'bytes' }).reader();
    assert.deepEqual(raw.get(), Uint8Array.of(1));
    raw.close();
    assert.equal(open(queue.handle, { codec }).reader().get(), can.handsOver ? 20 : 10);
  });

  it('a custom encode that throws, or returns no bytes, stores nothing', () => {
    const { queue, writer } = pair(roomy({ encode: (make) => make(), decode: String }));
    throwsCode('CODEC', () => writer.put(() => assert.fail('no')));
    throwsCode('CODEC', () => writer.put(() => 'text'));
    assert.equal(queue.length, 0);
  });

  for (const codec of ['utf8', 'json', 'v8']) {
    it(`a message that is not ${codec} is consumed, and the error carries its bytes`, () => {
      const queue = create(roomy(codec));
      const [garbage, reader] = [Uint8Array.of(0xc3, 0x28), queue.reader()];
      open(queue.handle, { codec: 'bytes' }).writer().put(garbage);
      if (can.peek) throwsCode('CODEC', () => reader.peek());
      assert.throws(() => reader.get(), { code: 'ERR_KFIFO_CODEC', bytes: garbage });
      assert.equal(queue.isEmpty, true);
    });
  }

  it('getInto fills a buffer, and leaves a message that is too long for it', () => {
    const { writer, reader } = pair(roomy('utf8'));
    writer.putMany(['hello', '']);
    const into = Buffer.from('-------');
    throwsCode('BUFFER_TOO_SMALL', () => reader.getInto(into.subarray(0, 4)));
    if (can.peek) assert.equal(reader.peekLength(), 5);
    assert.equal(reader.getInto(into.subarray(1)), 5);
    assert.deepEqual([reader.getInto(into), reader.getInto(into)], [0, undefined]);
    assert.equal(`${into}`, '-hello-');
  });
});

describeEach('records', ['records'], ({ create, pair }) => {
  it('are bytes behind a 4-byte length by default, in a power of two of bytes', () => {
    const { queue, writer } = pair({ capacity: 100 });
    writer.put(counting(10));
    const { lengthBytes, capacity, length, available } = queue;
    assert.deepEqual([lengthBytes, capacity, length, available], [4, 128, 14, 110]);
  });

  for (const [lengthBytes, capacity, largest] of [
    [1, 512, 255],
    [2, 1 << 17, 65535],
    [4, 1 << 17, (1 << 17) - 4],
  ]) {
    it(`lengthBytes ${lengthBytes} in ${capacity} bytes allows ${largest} and no more`, async () => {
      const { queue, writer, reader } = pair({ capacity, lengthBytes });
      const tooLarge = counting(largest + 1);
      assert.deepEqual([queue.lengthBytes, queue.available], [lengthBytes, largest]);
      throwsCode('TOO_LARGE', () => writer.put(tooLarge));
      throwsCode('TOO_LARGE', () => writer.offer(tooLarge));
      throwsCode('TOO_LARGE', () => writer.putMany([counting(1), tooLarge]));
      throwsCode('TOO_LARGE', () => writer.reserve(largest + 1));
      await rejectsCode('TOO_LARGE', writer.send(tooLarge));
      await rejectsCode('TOO_LARGE', writer.ready(largest + 1));
      assert.equal(writer.put(tooLarge.subarray(1)), true);
      assert.deepEqual(takeAll(reader), [tooLarge.subarray(1)]);
    });
  }

  it('TOO_LARGE names the size and the way out', () => {
    const { writer } = pair({ capacity: 512, lengthBytes: 1 });
    assert.throws(() => writer.put(counting(300)), /300.*lengthBytes/);
  });

  it('isFull means that not even an empty record fits', () => {
    const { queue, writer } = pair({ capacity: 16 });
    writer.put(counting(8));
    assert.deepEqual([queue.available, queue.isFull], [0, false]);
    assert.equal(writer.put(counting(0)), true);
    assert.equal(queue.isFull, true);
  });

  it('refuses other length fields and unknown codecs', () => {
    const lengths = [0, 3, 8, '4'].map((lengthBytes) => ({ lengthBytes }));
    const unknown = ['xml', 'toString', 1, {}, { encode: String }].map((codec) => ({ codec }));
    for (const bad of [...lengths, ...unknown]) {
      throwsCode('INVALID_ARGUMENT', () => create({ capacity: 64, ...bad }), inspect(bad));
    }
  });
});
