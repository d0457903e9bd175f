import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import * as cborX from 'cbor-x';
import fc from 'fast-check';
import { DEEPEST, HOT, assertSame, hex, throwsCodec, useCodec, values } from '../support/cbor.mjs';
import { needing } from '../support/needs.mjs';
import { randomFrom, seed } from '../support/random.mjs';

const text = (string) =>
  Buffer.from([0x60 + string.length, ...Buffer.from(string)]).toString('hex');
const withoutStack = (error) => (delete error.stack, error);

describe(`the bytes of the 'cbor' codec`, () => {
  const { pass, encode, decode } = useCodec();

  it('are those of docs/format.md', () => {
    const error = withoutStack(Object.assign(new TypeError('m', { cause: 1 }), { code: 2 }));
    const cases = [
      [{ a: [23, 24, -257], b: null }, 'a2 6161 83 17 1818 390100 6162 f6'],
      [[2 ** 32 - 1, 2 ** 32, -0], '83 1affffffff 1b0000000100000000 fb8000000000000000'],
      [[1n, -257n], '82 c24101 c3420100'],
      [new Date(1500), 'c1 fb3ff8000000000000'],
      ['a\ud800', 'd90111 44 61eda080'],
      [Buffer.from([1]), '4101'],
      [new Uint8Array([1]), 'd840 4101'],
      [new Uint16Array([1]), 'd845 420100'],
      [new ArrayBuffer(1), `d81b 82 ${text('ArrayBuffer')} 4100`],
      [new Set([1]), 'd90102 8101'],
      [new Map([['a', 1]]), 'd90103 a1 6161 01'],
      [/a/g, 'd9524a 82 6161 6167'],
      [error, `d81b 84 ${text('TypeError')} 616d a1 ${text('cause')} 01 a1 ${text('code')} 02`],
    ];
    for (const [value, digits] of cases) {
      assert.deepEqual(Buffer.from(encode(value)), hex(digits));
      assertSame(decode(hex(digits)), value);
    }
  });

  const foreign = [
    [
      'half floats',
      '86 f93e00 f98000 f90001 f97bff f9fc00 f97e01',
      [1.5, -0, 2 ** -24, 65504, -Infinity, NaN],
    ],
    ['single floats', 'fa 3fc00000', 1.5],
    [
      'heads longer than need be',
      'b90001 7a0000000161 9b0000000000000001 1b0000000000000002',
      { a: [2] },
    ],
    [
      'the last safe integers',
      '82 1b001fffffffffffff 3b001ffffffffffffe',
      [2 ** 53 - 1, 1 - 2 ** 53],
    ],
    [
      'integers past them',
      '83 1b0020000000000001 3b001fffffffffffff 3bffffffffffffffff',
      [2n ** 53n + 1n, -(2n ** 53n), -(2n ** 64n)],
    ],
    ['padded and empty bignums', '82 c243000001 c340', [1n, -1n]],
    [
      'indefinite arrays and maps',
      '9f bf 6161 9fff ff bf 0102 ff ff',
      [{ a: [] }, new Map([[1, 2]])],
    ],
    ['strings in chunks', '82 7f 6161 60 62c3a9 ff 5f 4101 420203 ff', ['aé', hex('010203')]],
    [
      'tags on indefinite items',
      '83 c2 5f41014100ff d90103 bf616101ff d90102 9f01ff',
      [256n, new Map([['a', 1]]), new Set([1])],
    ],
    [
      'a map whose last key is no text',
      'a3 6162 01 6131 02 f6 03',
      new Map([
        ['b', 1],
        ['1', 2],
        [null, 3],
      ]),
    ],
    ['the last of duplicate keys', 'a3 6161 01 6162 02 6161 03', { a: 3, b: 2 }],
    [
      'dates as text',
      `c0 781b ${Buffer.from('1970-01-01T01:00:00.5+01:00').toString('hex')}`,
      new Date(500),
    ],
    ['dates as integers', 'c1 20', new Date(-1000)],
    [
      'big-endian arrays',
      '82 d841 4401020304 d851 443fc00000',
      [new Uint16Array([0x102, 0x304]), new Float32Array([1.5])],
    ],
    ['patterns without flags', '82 d823 6161 d9524a 816161', [/a/, /a/]],
    ['the mark of self-described CBOR', 'd9d9f7 c101', new Date(1000)],
  ];
  for (const [what, digits, value] of foreign) {
    it(`may hold ${what}`, () => {
      for (let n = 0; n < HOT; n++) assertSame(decode(hex(digits)), value);
    });
  }

  const refused = [
    ['nothing', [''], /past the end/],
    ['undefined alone', ['f7'], /no message/],
    ['bytes left over', ['01 02'], /bytes follow/],
    [
      'a length past the end',
      [
        '5affffffff 00',
        '7bffffffffffffffff',
        '9a7fffffff',
        'bb00000001ffffffff',
        'd840 5affffffff',
      ],
      /past the end/,
    ],
    [
      'reserved bytes and stray breaks',
      ['1c', '3f', 'df', 'f0', 'f8ff', 'ff', '81ff', 'bf01ff'],
      /starts no value/,
    ],
    ['chunks of the wrong sort', ['5f 6161 ff', '7f 4161 ff', '5f 5fff ff'], /starts no value/],
    [
      'bad UTF-8',
      ['61ff', '63eda080', 'a1 62c328 01', '7f 61c3 61a9 ff', 'd90111 42eda0'],
      /valid/,
    ],
    [
      'unknown tags',
      ['d820 6161', 'd818 4101', 'c6 a0', 'd84c 4101', 'dbffffffffffffffff 00'],
      /unknown/,
    ],
    [
      'tags on the wrong content',
      [
        'c0 6131',
        'c1 6161',
        'c1 fb7ff0000000000000',
        'c2 01',
        'd845 4101',
        'd90102 a0',
        'd90103 80',
        'd9524a 8101',
        `d81b 82 ${text('Error')} 01`,
      ],
      /cannot hold/,
    ],
    ['a class of its choosing', [`d81b 82 ${text('Function')} 6131`], /unknown class 'Function'/],
    [
      'deep nesting',
      ['81', '9f', 'a100', 'a16161', 'bf00', 'd9010281', 'd90103a100', 'd9d9f7'].flatMap((level) =>
        [DEEPEST + 1, 100_000].map((count) => `${level.repeat(count)}00`),
      ),
      /deeper than 500/,
    ],
    ['a chain of tags', [`${'c1'.repeat(100_000)}00`], /cannot hold/],
  ];
  for (const [what, messages, reason] of refused) {
    it(`may not hold ${what}`, () => {
      for (const digits of messages) throwsCodec(() => decode(hex(digits)), reason);
    });
  }

  it('are refused if cut short anywhere, though the rest was there a moment ago', () => {
    const value = { a: 1.5, 'a longer key': ['text', 70_000, hex('0102')], z: new Date(0), '': 0 };
    for (let n = 0; n < HOT; n++) pass(value);
    const whole = encode(value);
    for (let size = 0; size < whole.length; size++) {
      assertSame(decode(whole), value);
      throwsCodec(() => decode(whole.subarray(0, size)), /past the end/);
    }
  });

  it('may end in a known key where their memory ends', () => {
    for (const size of [65_520, 200_000]) {
      for (let more = 0; more < 16; more++) {
        const value = [Buffer.alloc(size + more), { a: 1 }, { a: 2 }];
        assert.deepEqual(pass(value), value);
      }
    }
  });

  // In quadratic time, each of these would take minutes.
  it('take linear time for huge bignums and for one key many times', () => {
    const huge = (1n << 8_000_000n) - 12345n;
    assert.ok(pass(huge) === huge);
    assert.deepEqual(decode(hex(`ba00030000 ${'616101'.repeat(0x30000)}`)), { a: 1 });
  });

  it(`give a value or ERR_KFIFO_CODEC, however they are damaged (seed ${seed})`, () => {
    const random = randomFrom(seed);
    const samples = fc.sample(values, { seed, numRuns: 200 }).map(encode);
    samples.push(...foreign.map(([, digits]) => hex(digits)));
    const sample = () => [...samples[random(samples.length)]];
    const damages = [
      (bytes, at) => (bytes[at] = random(256)),
      (bytes, at) => (bytes[at] ^= 1 << random(8)),
      (bytes, at) => (bytes[at] = (random(8) << 5) | (24 + random(8))),
      (bytes, at) => bytes.splice(at, 1 + random(4)),
      (bytes, at) => bytes.splice(at, random(2), ...sample()),
    ];
    const outcomes = { read: 0, refused: 0 };
    for (let run = 0; run < 4000; run++) {
      const bytes = sample();
      for (let n = random(3); n >= 0; n--)
        damages[random(damages.length)](bytes, random(bytes.length));
      let value;
      try {
        value = decode(Uint8Array.from(bytes));
      } catch (error) {
        const label = `${Buffer.from(bytes).toString('hex')}: ${error.stack}`;
        assert.equal(error.code, 'ERR_KFIFO_CODEC', label);
        // Anything else is the engine catching what the decoder should have.
        assert.match(
          error.message,
          /past the end|follow|starts no|unknown|no message|not valid|Invalid (reg|flags)/,
          label,
        );
        outcomes.refused++;
        continue;
      }
      assertSame(pass(value), value);
      outcomes.read++;
    }
    assert.ok(outcomes.read > 200 && outcomes.refused > 200, JSON.stringify(outcomes));
  });

  describe('and other libraries', () => {
    const shared = {
      numbers: [0, -1, 255, 2 ** 32 - 1, -(2 ** 32), 0.1, 2n ** 70n, -(2n ** 70n)],
      text: ['', 'é€😀', 'x'.repeat(300)],
      rest: [true, false, null, undefined, hex('00ff'), new Date(1_766_000_000_125), new Set([1])],
      map: new Map([[1, { a: [] }]]),
    };

    it(`are read by cbor-x, and read from it (seed ${seed})`, () => {
      const arrays = [Uint8Array, Int16Array, Float64Array].map((Type) => Type.of(1, 2));
      // cbor-x renames __proto__, drops the sign of zero, and makes bigints of 8-byte integers.
      const plain = (key, value) =>
        key === '__proto__' ? undefined : Number.isInteger(value) ? value | 0 : value;
      const random = fc
        .sample(fc.json(), { seed, numRuns: 200 })
        .map((json) => JSON.parse(json, plain));
      for (const value of [shared, arrays, ...random]) {
        assertSame(cborX.decode(Buffer.from(encode(value))), value);
        assertSame(decode(cborX.encode(value)), value);
      }
      assert.equal(cborX.decode(encode(2 ** 40)), 2n ** 40n);
      const { message, cause } = cborX.decode(encode(new Error('m', { cause: 1 })));
      assert.deepEqual([message, cause], ['m', 1]);
      const named = withoutStack(
        Object.defineProperty(new Error('m'), 'name', { value: 'HttpError' }),
      );
      const theirs = [/a/gi, withoutStack(new RangeError('m')), named];
      assertSame(decode(cborX.encode(theirs)), theirs);
    });

    const python = (program, input) =>
      execFileSync('/usr/bin/python3', ['-c', `import cbor2, datetime, re, sys\n${program}`], {
        input,
      });

    needing('python3-cbor2')('are read by cbor2, and read from it', () => {
      const program = `
value = {
    "numbers": [0, -1, 255, 2**32 - 1, -2**32, 0.1, 2**70, -2**70],
    "text": ["", "\\xe9\\u20ac\\U0001f600", "x" * 300],
    "rest": [True, False, None, cbor2.undefined, b"\\x00\\xff",
             datetime.datetime.fromtimestamp(1766000000.125, datetime.timezone.utc), {1}],
    "map": {1: {"a": []}},
}
ours, wide, tagged = cbor2.load(sys.stdin.buffer)
assert ours == {**value, "map": cbor2.CBORTag(259, value["map"])}, ours
assert repr(wide) == "1099511627776", wide
sys.stdout.buffer.write(cbor2.dumps([value, wide, tagged, re.compile("a+")]))`;
      // cbor2 keeps the tags that it does not know, and writes them back.
      const tagged = [
        /a/g,
        new Float32Array([1]),
        new ArrayBuffer(1),
        '\ud800',
        new TypeError('m'),
      ];
      const answer = python(program, encode([shared, 2 ** 40, tagged]));
      assertSame(decode(answer), [shared, 2 ** 40, tagged, /a+/]);
    });
  });
});
