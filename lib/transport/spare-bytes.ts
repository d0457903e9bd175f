/**
 * Room for a long message that has to wait, or is being put together. The first write to each fresh
 * page costs far more than the copy, so the last array is used again, unless it has been collected.
 */
import { allocate, newBytes } from '../codecs/area.js';

/** Shorter arrays come from memory that the allocator keeps anyway. */
const LEAST_BYTES = 64 * 1024;

let spare: WeakRef<ArrayBufferLike> | undefined;

export function takeSpare(length: number): Uint8Array | undefined {
  const buffer = length >= LEAST_BYTES ? spare?.deref() : undefined;
  if (!buffer || buffer.byteLength < length || buffer.byteLength > 2 * length) return undefined;
  spare = undefined;
  return new Uint8Array(buffer, 0, length);
}

export function copyAside(bytes: Uint8Array): Uint8Array {
  const copy = takeSpare(bytes.length) ?? allocate(bytes.length, newBytes);
  copy.set(bytes);
  return copy;
}

/** For an array that users have never seen, once nothing reads it any more. */
export function giveBack({ buffer }: Uint8Array): void {
  if (buffer.byteLength >= LEAST_BYTES) spare = new WeakRef(buffer);
}
