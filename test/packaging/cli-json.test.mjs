import assert from 'node:assert/strict';
import fc from 'fast-check';
import { fromJson, toJson } from '../../dist/internals.js';
import { seed } from '../support/random.mjs';

const form = (type, value) => `{"$cbor":"${type}","value":${value}}`;

describe("the kfifo command's JSON for 'cbor'", () => {
  for (const [value, text] of [
    [-0, '-0'],
    [2 ** 53 - 1, '9007199254740991'],
    [2 ** 53, '9.007199254740992e+15'],
    [-(2n ** 53n), '-9007199254740992'],
    [5n, form('bigint', '"5"')],
    [[undefined], '[{"$cbor":"undefined"}]'],
    [-Infinity, form('number', '"-Infinity"')],
    [new Date(1), form('Date', '"1970-01-01T00:00:00.001Z"')],
    ['1970-01-01T00:00:00.001Z', '"1970-01-01T00:00:00.001Z"'],
    [Buffer.from('hi'), form('Buffer', '"aGk="')],
    [Uint8Array.of(0, 255).subarray(1), form('Uint8Array', '"/w=="')],
    [new ArrayBuffer(1), form('ArrayBuffer', '"AA=="')],
    [Float32Array.of(0.5, NaN), form('Float32Array', `[0.5,${form('number', '"NaN"')}]`)],
    [BigUint64Array.of(1n, 2n ** 64n - 1n), form('BigUint64Array', '[1,18446744073709551615]')],
    [new Map([[1, new Set(['a'])]]), form('Map', `[[1,${form('Set', '["a"]')}]]`)],
    [/a\/b/gu, form('RegExp', '["a\\\\/b","gu"]')],
    [{ $cbor: 'Date', value: null }, form('Object', '[["$cbor","Date"],["value",null]]')],
    [{ $date: 1, toJSON: 2 }, '{"$date":1,"toJSON":2}'],
    [JSON.parse('{"__proto__":{"a":1}}'), '{"__proto__":{"a":1}}'],
  ]) {
    it(`prints and reads ${text}`, () => {
      assert.equal(toJson(value), text);
      assert.deepEqual(fromJson(text), value);
    });
  }

  it('prints and reads an invalid date', () => {
    assert.equal(toJson(new Date(NaN)), form('Date', 'null'));
    assert.equal(fromJson(form('Date', 'null')).getTime(), NaN);
  });

  it('reads a date in any zone', () => {
    for (const time of [
      'T12:00:00.5Z',
      ' 12:00:00.500000+00:00',
      'T17:30:00.50+0530',
      'T07:00:00.500-05:00',
    ])
      assert.equal(
        fromJson(form('Date', `"2025-01-31${time}"`)).toJSON(),
        '2025-01-31T12:00:00.500Z',
      );
  });

  it('keeps the class, stack, cause and properties of an error', () => {
    const error = Object.assign(new TypeError('bad', { cause: new Error('why') }), { code: 7n });
    const back = fromJson(toJson(error));
    assert.deepEqual(back, error);
    assert.deepEqual([back.stack, back.cause.stack], [error.stack, error.cause.stack]);
  });

  it('reads back whatever it prints, which is JSON', () => {
    const values = fc.anything({
      key: fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('$cbor', 'value')),
      ...{ withBigInt: true, withMap: true, withSet: true, withTypedArray: true },
    });
    const holds = fc.property(values, (value) => {
      const text = toJson(value);
      assert.doesNotThrow(() => JSON.parse(text));
      assert.deepEqual(fromJson(text), structuredClone(value));
    });
    fc.assert(holds, { seed });
  });

  it('reads plain JSON as JSON.parse does, however it is spaced', () => {
    const holds = fc.property(fc.json({ stringUnit: 'binary' }), (json) => {
      const text = JSON.stringify(JSON.parse(json), null, '\t');
      const rounded = (_, value) => (typeof value === 'bigint' ? Number(value) : value);
      assert.equal(JSON.stringify(fromJson(text), rounded, '\t'), text);
    });
    fc.assert(holds, { seed });
  });

  it('loses no digit of a whole number, however it is spelled', () => {
    for (const [text, value] of [
      ['9007199254740993', 9007199254740993n],
      ['-12345678901234567890.00', -12345678901234567890n],
      ['1.2345678901234567891E19', 12345678901234567891n],
      ['123456789012345678910e-1', 12345678901234567891n],
      ['0.0009007199254740993e19', 9007199254740993n],
      [`1${'0'.repeat(400)}`, 10n ** 400n],
      ['1e30', 1e30],
      ['100E+28', 1e30],
      ['12.0', 12],
      ['-0.0', -0],
      ['0e999999999999', 0],
      ['9007199254740994.5', 9007199254740994],
    ])
      assert.equal(fromJson(text), value, text);
  });

  it('refuses what it could store only by changing it', () => {
    for (const [text, cause] of [
      ['1e999999999999', /too large for a double; write out its digits/],
      [`1${'0'.repeat(400)}.5`, /fraction is too large/],
      ['{"a":1,"\\u0061":2}', /the key 'a' twice/],
      ['{"$cbor":"constructor"}', /'constructor', which is no type/],
      ['{"$cbor":"Date","value":null,"zone":1}', /not 'zone'/],
      ...[
        '01/02/2025',
        '2025-01-31T12:00:00',
        '2025-02-30T12:00:00Z',
        '2025-01-31T12:00:00.0001Z',
        '2025-01-31T12:00:00+99:00',
      ].map((time) => [form('Date', `"${time}"`), /is no Date; give one such as/]),
      [form('Buffer', '"no base64!"'), /"value" of type Buffer/],
      [form('Int8Array', '[128]'), /"value" of type Int8Array/],
      [form('Int8Array', '1e9'), /"value" of type Int8Array/],
      [form('Set', '[1,1]'), /"value" of type Set/],
      [form('bigint', '""'), /"value" of type bigint/],
      [form('Error', '"text"'), /"value" of type Error/],
    ])
      assert.throws(() => fromJson(text), cause, text);
  });
});
