/** The numbers of RFC 8949 and of IANA's registry of tags. docs/format.md says how they are used. */

/** The top three bits of an item's first byte. */
export const UNSIGNED = 0x00;
export const NEGATIVE = 0x20;
export const BYTES = 0x40;
export const TEXT = 0x60;
export const ARRAY = 0x80;
export const MAP = 0xa0;
export const TAG = 0xc0;
export const SIMPLE = 0xe0;

/** The low five bits, where they are not the item's argument themselves. */
export const FOLLOWS_1 = 24;
export const FOLLOWS_2 = 25;
export const FOLLOWS_4 = 26;
export const FOLLOWS_8 = 27;
export const INDEFINITE = 31;

export const FALSE = 0xf4;
export const TRUE = 0xf5;
export const NULL = 0xf6;
export const UNDEFINED = 0xf7;
export const FLOAT_16 = 0xf9;
export const FLOAT_32 = 0xfa;
export const FLOAT_64 = 0xfb;
export const BREAK = 0xff;

export const TAG_DATE_TEXT = 0;
export const TAG_DATE = 1;
export const TAG_BIGINT = 2;
export const TAG_NEGATIVE_BIGINT = 3;
export const TAG_CONSTRUCTED = 27;
export const TAG_PATTERN = 35;
export const TAG_SET = 258;
export const TAG_MAP = 259;
export const TAG_WTF8 = 273;
export const TAG_REGEXP = 21066;
export const TAG_SELF_DESCRIBED = 55799;

/** RFC 8746's little-endian tags. With elements wider than a byte, the big-endian one is 4 less. */
export const TYPED_ARRAY_TAGS = {
  Uint8Array: 64,
  Uint8ClampedArray: 68,
  Uint16Array: 69,
  Uint32Array: 70,
  BigUint64Array: 71,
  Int8Array: 72,
  Int16Array: 77,
  Int32Array: 78,
  BigInt64Array: 79,
  Float16Array: 84,
  Float32Array: 85,
  Float64Array: 86,
};

export const ERROR_CLASSES = [
  'Error',
  'AggregateError',
  'EvalError',
  'RangeError',
  'ReferenceError',
  'SyntaxError',
  'TypeError',
  'URIError',
];

/** Of CBOR's arrays and maps, so that both sides count alike. It uses a fraction of the stack. */
export const DEEPEST = 500;
