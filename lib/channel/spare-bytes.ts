/**
 * Room for the part of a long message that has to wait. The first write to each fresh page costs far
 * more than the copy, so the last array is used again, unless the garbage collector has taken it.
 */
import { allocate, newBytes } from '../codecs/area.js';

/** Shorter arrays come from memory that the allocator keeps anyway. */
const LEAST_BYTES = 128 * 1024;

let spare: WeakRef<ArrayBufferLike> | undefined;

export function copyAside(bytes: Uint8Array): Uint8Array {
  const { length } = bytes;
  const buffer = length >= LEAST_BYTES ? spare?.deref() : undefined;
  const fits = buffer && buffer.byteLength >= length && buffer.byteLength <= 4 * length;
  if (fits) spare = undefined;
  const copy = fits ? new Uint8Array(buffer, 0, length) : allocate(length, newBytes);
  copy.set(bytes);
  return copy;
}

/** For what `copyAside` returned, once nothing reads it any more. */
export function giveBack({ buffer }: Uint8Array): void {
  if (buffer.byteLength >= LEAST_BYTES) spare = new WeakRef(buffer);
}
