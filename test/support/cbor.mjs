import assert from 'node:assert/strict';
import fc from 'fast-check';
import { RecordFifo } from 'kfifo';

/** More uses than a shape takes to get code of its own. */
export const HOT = 70;
export const DEEPEST = 500;

export const hex = (digits) => Buffer.from(digits.replaceAll(' ', ''), 'hex');

/** Three ways through the codec: there and back, to its bytes, and from any bytes. */
export function openCodec(capacity = 1 << 22) {
  const queues = [];
  const way = (writes, reads) => {
    const queue = RecordFifo.create({ capacity, codec: 'cbor' });
    const opened = { cbor: queue, bytes: RecordFifo.open(queue.handle, { codec: 'bytes' }) };
    const [writer, reader] = [opened[writes].writer(), opened[reads].reader()];
    queues.push(opened.bytes, queue);
    return (message) => {
      assert.ok(writer.put(message));
      return reader.get();
    };
  };
  return {
    pass: way('cbor', 'cbor'),
    encode: way('cbor', 'bytes'),
    decode: way('bytes', 'cbor'),
    close: () => queues.forEach((queue) => queue.close()),
  };
}

/** The same for a whole `describe`. */
export function useCodec() {
  let codec;
  before(() => (codec = openCodec()));
  after(() => codec.close());
  const ways = ['pass', 'encode', 'decode'];
  return Object.fromEntries(ways.map((way) => [way, (message) => codec[way](message)]));
}

export const throwsCodec = (call, message = /./) =>
  assert.throws(call, { code: 'ERR_KFIFO_CODEC', message });

/** What `deepStrictEqual` overlooks or cannot compare: order, stacks and invalid dates. */
export function spelledOut(value) {
  if (typeof value !== 'object' || value === null) return value;
  const prototype = Object.getPrototypeOf(value);
  if (value instanceof Date) return [prototype, value.getTime()];
  if (value instanceof RegExp) return [prototype, String(value)];
  if (value instanceof ArrayBuffer) return [prototype, Buffer.from(value).toString('hex')];
  if (ArrayBuffer.isView(value))
    return [
      prototype,
      Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('hex'),
    ];
  if (value instanceof Map || value instanceof Set || Array.isArray(value))
    return [prototype, [...value].map(spelledOut)];
  const error = value instanceof Error ? [value.name, value.message, value.stack, value.cause] : [];
  return [prototype, Object.entries(value).map(spelledOut), error.map(spelledOut)];
}

export const assertSame = (actual, expected) =>
  assert.deepEqual(spelledOut(actual), spelledOut(expected));

const anyUnit = fc.integer({ min: 0, max: 0xffff }).map((code) => String.fromCharCode(code));
const awkwardUnit = fc.constantFrom('\ud83d', '\ude00', '\ufeff', '\ufffd', '\0', '"', '\\', 'é');
const strings = fc.oneof(
  fc.string({ maxLength: 70, size: 'max' }),
  fc.string({ unit: 'binary' }),
  fc.string({ unit: fc.oneof(anyUnit, awkwardUnit) }),
);
/** Few, and alike in their first words, so that shapes meet and part. */
const commonKeys = ['', 'a', 'ab', 'abc', 'abcdefg', 'abcdefgh', 'abcdefghijk', 'abcdefghijz'];
const keys = fc.oneof(
  { arbitrary: fc.constantFrom(...commonKeys), weight: 3 },
  fc.constantFrom('__proto__', 'constructor', 'toString', '0', '7', '1000', '4294967294'),
  strings,
);

/** All that both the codec and `structuredClone` carry alike. */
export const values = fc
  .letrec((tie) => ({
    value: fc.oneof({ maxDepth: 4 }, tie('leaf'), tie('object'), tie('collection')),
    leaf: fc.oneof(
      strings,
      fc.integer(),
      fc.maxSafeInteger(),
      fc.double(),
      fc.bigInt(),
      fc.date(),
      fc.constantFrom(true, false, null, undefined, /a\/[b]/giu, /(?:)/),
      fc.oneof(fc.uint8Array(), fc.int16Array(), fc.float64Array(), fc.bigUint64Array()),
      fc.uint8Array().map(({ buffer }) => buffer),
    ),
    object: fc.array(fc.tuple(keys, tie('value')), { maxLength: 6 }).map(Object.fromEntries),
    collection: fc.oneof(
      fc.array(tie('value'), { maxLength: 5 }),
      fc.array(tie('value'), { maxLength: 3 }).map((items) => new Set(items)),
      fc.array(fc.tuple(tie('value'), tie('value')), { maxLength: 3 }).map((all) => new Map(all)),
      fc
        .tuple(fc.constantFrom(Error, TypeError, RangeError), tie('leaf'))
        .map(([Class, cause]) => new Class('failed', { cause })),
    ),
  }))
  .value.filter((value) => value !== undefined);
