import { invalid, type KfifoError } from '../base/errors.js';

/** The typed array of each number type. */
export interface NumberArrays {
  uint8: Uint8Array;
  int8: Int8Array;
  uint16: Uint16Array;
  int16: Int16Array;
  uint32: Uint32Array;
  int32: Int32Array;
  float32: Float32Array;
  float64: Float64Array;
  bigint64: BigInt64Array;
  biguint64: BigUint64Array;
}

export type NumberType = keyof NumberArrays;

/** A typed array whose type is known only at run time. */
export interface Cells extends ArrayBufferView {
  [index: number]: unknown;
  readonly length: number;
}

export interface CellsConstructor {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): Cells;
  readonly BYTES_PER_ELEMENT: number;
}

export interface NumberTraits {
  readonly array: CellsConstructor;
  /** `array.name`, which V8 computes anew on each read. */
  readonly arrayName: string;
  readonly range: string;
  readonly fits: (value: unknown) => boolean;
  readonly read: (view: DataView, at: number) => number | bigint;
  readonly write: (view: DataView, at: number, value: never) => void;
}

// Each function is written out, since V8 specializes a function's code but not a closure's.
export const NUMBER_TYPES: Readonly<Record<NumberType, NumberTraits>> = {
  uint8: {
    array: Uint8Array,
    arrayName: 'Uint8Array',
    range: 'a whole number from 0 to 255',
    fits: (n) => typeof n === 'number' && (n & 0xff) === n,
    read: (view, at) => view.getUint8(at),
    write: (view, at, n) => view.setUint8(at, n),
  },
  int8: {
    array: Int8Array,
    arrayName: 'Int8Array',
    range: 'a whole number from -128 to 127',
    fits: (n) => typeof n === 'number' && (n << 24) >> 24 === n,
    read: (view, at) => view.getInt8(at),
    write: (view, at, n) => view.setInt8(at, n),
  },
  uint16: {
    array: Uint16Array,
    arrayName: 'Uint16Array',
    range: 'a whole number from 0 to 65535',
    fits: (n) => typeof n === 'number' && (n & 0xffff) === n,
    read: (view, at) => view.getUint16(at, true),
    write: (view, at, n) => view.setUint16(at, n, true),
  },
  int16: {
    array: Int16Array,
    arrayName: 'Int16Array',
    range: 'a whole number from -32768 to 32767',
    fits: (n) => typeof n === 'number' && (n << 16) >> 16 === n,
    read: (view, at) => view.getInt16(at, true),
    write: (view, at, n) => view.setInt16(at, n, true),
  },
  uint32: {
    array: Uint32Array,
    arrayName: 'Uint32Array',
    range: 'a whole number from 0 to 2^32 - 1',
    fits: (n) => typeof n === 'number' && n >>> 0 === n,
    read: (view, at) => view.getUint32(at, true),
    write: (view, at, n) => view.setUint32(at, n, true),
  },
  int32: {
    array: Int32Array,
    arrayName: 'Int32Array',
    range: 'a whole number from -2^31 to 2^31 - 1',
    fits: (n) => typeof n === 'number' && (n | 0) === n,
    read: (view, at) => view.getInt32(at, true),
    write: (view, at, n) => view.setInt32(at, n, true),
  },
  float32: {
    array: Float32Array,
    arrayName: 'Float32Array',
    range: 'a number within ±3.4e38',
    fits: (n) => typeof n === 'number' && (Number.isFinite(Math.fround(n)) || !Number.isFinite(n)),
    read: (view, at) => view.getFloat32(at, true),
    write: (view, at, n) => view.setFloat32(at, n, true),
  },
  float64: {
    array: Float64Array,
    arrayName: 'Float64Array',
    range: 'a number',
    fits: (n) => typeof n === 'number',
    read: (view, at) => view.getFloat64(at, true),
    write: (view, at, n) => view.setFloat64(at, n, true),
  },
  bigint64: {
    array: BigInt64Array,
    arrayName: 'BigInt64Array',
    range: 'a bigint from -2^63 to 2^63 - 1',
    fits: (n) => typeof n === 'bigint' && BigInt.asIntN(64, n) === n,
    read: (view, at) => view.getBigInt64(at, true),
    write: (view, at, n) => view.setBigInt64(at, n, true),
  },
  biguint64: {
    array: BigUint64Array,
    arrayName: 'BigUint64Array',
    range: 'a bigint from 0 to 2^64 - 1',
    fits: (n) => typeof n === 'bigint' && BigInt.asUintN(64, n) === n,
    read: (view, at) => view.getBigUint64(at, true),
    write: (view, at, n) => view.setBigUint64(at, n, true),
  },
};

export function isNumberType(name: unknown): name is NumberType {
  return typeof name === 'string' && Object.hasOwn(NUMBER_TYPES, name);
}

export function misfit(what: string, type: NumberType, value: unknown): KfifoError {
  return invalid(`${what} (${type})`, NUMBER_TYPES[type].range, value);
}
