import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { throwsCode } from '../support/errors.mjs';
import { gather } from '../support/scatter.mjs';
import { describeEach, takeAll } from '../support/subjects.mjs';

const integers = (View, min, max) => ({
  View,
  fit: [min, max, 0, 1],
  misfit: [min - 1, max + 1, 0.5, NaN, Infinity, 1n],
});
const floats = (View, largest, ...misfit) => ({
  View,
  fit: [-0, NaN, -Infinity, largest],
  misfit: [1n, ...misfit],
});
const bigints = (View, min, max) => ({
  View,
  fit: [min, max, 0n, 1n],
  misfit: [min - 1n, max + 1n, 1],
});
const numberTypes = {
  uint8: integers(Uint8Array, 0, 255),
  int8: integers(Int8Array, -128, 127),
  uint16: integers(Uint16Array, 0, 65535),
  int16: integers(Int16Array, -32768, 32767),
  uint32: integers(Uint32Array, 0, 2 ** 32 - 1),
  int32: integers(Int32Array, -(2 ** 31), 2 ** 31 - 1),
  float32: floats(Float32Array, Math.fround(3.4e38), 1e39),
  float64: floats(Float64Array, Number.MAX_VALUE),
  bigint64: bigints(BigInt64Array, -(2n ** 63n), 2n ** 63n - 1n),
  biguint64: bigints(BigUint64Array, 0n, 2n ** 64n - 1n),
};

describeEach(
  'elements',
  ['elements'],
  ({ can, api: { fixedBytes, struct }, create, open, pair }) => {
    it('capacity rounds up to a power of two, at least 2', () => {
      const capacities = [1, 2, 3, 100, 128].map((capacity) => create({ capacity }).capacity);
      assert.deepEqual(capacities, [2, 2, 4, 128, 128]);
    });

    it('are bytes by default', () => {
      const { queue, writer, reader } = pair({ capacity: 4 });
      assert.equal(writer.putMany(Buffer.from([200, 1])), 2);
      assert.deepEqual([queue.elementSize, queue.available, reader.get()], [1, 2, 200]);
    });

    for (const [type, { View, fit, misfit }] of Object.entries(numberTypes)) {
      it(`${type} carries its whole range, singly, in bulk and in views`, () => {
        const { queue, writer, reader } = pair({ capacity: 4, type });
        assert.equal(queue.elementSize, View.BYTES_PER_ELEMENT);
        for (const value of fit) writer.put(value);
        const into = new View(4);
        assert.equal(reader.getMany(into), 4);
        assert.deepEqual([...into], fit);
        assert.equal(writer.putMany(into), 4);
        if (can.noCopy) assert.ok(reader.acquire()[0] instanceof View);
        assert.deepEqual(takeAll(reader), fit);
      });

      it(`${type} refuses what it cannot hold`, () => {
        const { queue, writer } = pair({ capacity: 4, type });
        for (const value of [...misfit, '1', null, undefined, true, {}, Symbol()]) {
          throwsCode('INVALID_ARGUMENT', () => writer.put(value), inspect(value));
          throwsCode('INVALID_ARGUMENT', () => writer.offer(value), inspect(value));
          throwsCode('INVALID_ARGUMENT', () => writer.putMany([fit[0], value]), inspect(value));
        }
        assert.equal(queue.length, 0);
      });
    }

    it('bulk calls keep to the view they are given, and to its type', () => {
      const { writer, reader } = pair({ capacity: 4, type: 'int32' });
      writer.putMany(Int32Array.of(1, 2, 3, 4).subarray(1, 3));
      throwsCode('INVALID_ARGUMENT', () => writer.putMany(new Float32Array(1)));
      throwsCode('INVALID_ARGUMENT', () => reader.getMany(new Uint8Array(8)));
      const into = new Int32Array(5);
      assert.equal(reader.peekMany(into.subarray(0, 1)), 1);
      assert.equal(reader.getMany(into.subarray(2)), 2);
      assert.deepEqual([...into], [2, 0, 2, 3, 0]);
    });

    function bytesOfNext(reader, size) {
      if (can.noCopy) return gather(reader.acquire());
      const bytes = new Uint8Array(size);
      reader.peekMany(bytes);
      return [...bytes];
    }

    it('fixedBytes holds byte strings of one size, and never part of one', () => {
      const { queue, writer, reader } = pair({ capacity: 4, type: fixedBytes(3) });
      assert.equal(queue.elementSize, 3);
      for (const size of [2, 4])
        throwsCode('INVALID_ARGUMENT', () => writer.put(Buffer.alloc(size)));
      writer.put(Buffer.from([1, 2, 3]));
      assert.equal(writer.putMany([Uint8Array.of(4, 5, 6)]), 1);
      assert.equal(writer.putMany(Uint8Array.of(7, 7, 7, 8, 8, 8, 9, 9, 9)), 2);
      assert.deepEqual(reader.get(), Uint8Array.of(1, 2, 3));
      const raw = new Uint8Array(6);
      assert.equal(reader.getMany(raw), 2);
      assert.deepEqual([...raw], [4, 5, 6, 7, 7, 7]);
      assert.deepEqual(bytesOfNext(reader, 3), [8, 8, 8]);
    });

    const inner = struct({ port: 'uint16', up: 'uint8' });
    const sample = struct({ tag: 'uint8', x: 'float64', key: fixedBytes(3), inner, n: 'bigint64' });
    const item = {
      tag: 7,
      x: 1.5,
      key: Uint8Array.of(1, 2, 3),
      inner: { port: 258, up: 1 },
      n: -2n,
    };

    it('struct is laid out as a C compiler would', () => {
      assert.deepEqual([inner.size, sample.size], [4, 32]);
      assert.deepEqual({ ...sample.offsets }, { tag: 0, x: 8, key: 16, inner: 20, n: 24 });
      const { queue, writer, reader } = pair({ capacity: 2, type: sample });
      writer.put(item);
      assert.equal(queue.elementSize, 32);
      assert.equal(
        Buffer.from(bytesOfNext(reader, 32)).toString('hex'),
        ['0700000000000000', '000000000000f83f', '01020300', '02010100', 'feffffffffffffff'].join(
          '',
        ),
      );
    });

    it('struct carries objects, singly and in bulk', () => {
      const { writer, reader } = pair({ capacity: 4, type: sample });
      const items = [1, 2, 3].map((tag) => ({ ...item, tag }));
      assert.equal(writer.putMany(items), 3);
      const into = new Array(2);
      assert.equal(reader.getMany(into), 2);
      assert.deepEqual([...into, reader.get()], items);
    });

    it('struct needs every field, and each must fit', () => {
      const { queue, writer } = pair({ capacity: 2, type: sample });
      const changes = [{ x: undefined }, { tag: 256 }, { key: 'abc' }, { inner: null }, { n: 1 }];
      for (const bad of [null, 1, ...changes.map((change) => ({ ...item, ...change }))]) {
        throwsCode('INVALID_ARGUMENT', () => writer.put(bad), inspect(bad));
      }
      assert.equal(queue.length, 0);
    });

    it('open checks a given type against the header', () => {
      const queue = create({ capacity: 2, type: sample });
      queue.writer().put(item);
      throwsCode('MISMATCH', () => open(queue.handle, { type: inner }));
      assert.deepEqual(open(queue.handle, { type: sample }).reader().get(), item);
      throwsCode('MISMATCH', () => open(create().handle, { type: 'float32' }));
    });

    it('refuses a type that makes no sense', () => {
      for (const size of [0, -1, 1.5, NaN, '4']) {
        throwsCode('INVALID_ARGUMENT', () => fixedBytes(size), inspect(size));
      }
      for (const fields of [{}, null, { a: 'int128' }, { a: 4 }]) {
        throwsCode('INVALID_ARGUMENT', () => struct(fields), inspect(fields));
      }
      for (const type of ['int128', 'toString', 4, {}]) {
        throwsCode('INVALID_ARGUMENT', () => create({ capacity: 4, type }), inspect(type));
      }
    });
  },
);
