/** Reads typed arrays through the built-in getters, which own properties cannot override. */
const prototype = Object.getPrototypeOf(Uint8Array.prototype) as object;

function intrinsic<T>(key: PropertyKey): (this: unknown) => T {
  return (Object.getOwnPropertyDescriptor(prototype, key) as { get: (this: unknown) => T }).get;
}

const getType = intrinsic<string | undefined>(Symbol.toStringTag);
const getBuffer = intrinsic<ArrayBufferLike>('buffer');
const getOffset = intrinsic<number>('byteOffset');
const getSize = intrinsic<number>('byteLength');

/** 'Uint8Array' and so on, for a typed array of any realm. */
export function arrayTypeOf(value: unknown): string | undefined {
  return getType.call(value);
}

export function bufferOf(array: ArrayBufferView): ArrayBufferLike {
  return getBuffer.call(array);
}

export function isResizable(buffer: ArrayBufferLike): boolean {
  return Boolean((buffer as ArrayBuffer).resizable || (buffer as SharedArrayBuffer).growable);
}

export function byteOffsetOf(array: ArrayBufferView): number {
  return getOffset.call(array);
}

/**
 * Gives 0 for a transferred array. `length` may not: on Node 20 and 22, optimised code that has
 * also seen a view of a resizable buffer reads the length from before the transfer.
 */
export function byteLengthOf(array: ArrayBufferView): number {
  return getSize.call(array);
}

/** The array's bytes, or the first `size` of them, as a plain view. */
export function bytesOf(array: ArrayBufferView, size = byteLengthOf(array)): Uint8Array {
  return new Uint8Array(getBuffer.call(array), getOffset.call(array), size);
}

export function dataViewOf(array: ArrayBufferView): DataView {
  return new DataView(getBuffer.call(array), getOffset.call(array), byteLengthOf(array));
}

/** Whether it is an ArrayBuffer, of any realm, and no SharedArrayBuffer. */
export function isUnsharedBuffer(buffer: ArrayBufferLike): buffer is ArrayBuffer {
  return buffer[Symbol.toStringTag] === 'ArrayBuffer';
}

export function isUnshared(array: ArrayBufferView): boolean {
  return isUnsharedBuffer(getBuffer.call(array));
}

const { set } = prototype as { set: (this: unknown, from: ArrayBufferView, at: number) => void };

export function setArray(to: ArrayBufferView, from: ArrayBufferView, at: number): void {
  set.call(to, from, at);
}
