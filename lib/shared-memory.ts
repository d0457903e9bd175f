import type { Memory, Shape } from './engine.js';
import { failure } from './errors.js';
import { Limit } from './layout.js';

export function allocateShared(size: number): Uint8Array {
  if (typeof SharedArrayBuffer === 'undefined') {
    throw failure(
      'UNSUPPORTED',
      'there is no SharedArrayBuffer here; a page must be cross-origin isolated to have it',
    );
  }
  try {
    return new Uint8Array(new SharedArrayBuffer(size));
  } catch (cause) {
    throw failure('NO_SPACE', `cannot allocate ${size} bytes; choose a smaller queue`, { cause });
  }
}

export function headerOf({ buffer, byteOffset }: Uint8Array): Int32Array {
  return new Int32Array(buffer, byteOffset, Limit.HeaderBytes / 4);
}

export function memoryOf(
  bytes: Uint8Array,
  dataOffset: number,
  { capacity, elementSize }: Shape,
): Memory {
  return {
    header: headerOf(bytes),
    data: bytes.subarray(dataOffset, dataOffset + capacity * elementSize),
  };
}
