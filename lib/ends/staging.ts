const FIRST_BYTES = 16 * 1024;
const KEPT_BYTES = 2 * 1024 * 1024;

let spare: Uint8Array | undefined;

/**
 * An array to gather a batch in. Encoding runs the user's code, which may start another batch, so
 * the array is the borrower's alone until `giveBack`.
 */
export function borrow(): Uint8Array {
  const bytes = spare ?? new Uint8Array(FIRST_BYTES);
  spare = undefined;
  return bytes;
}

/** An array of at least `size` bytes that starts with the `used` bytes of this one. */
export function grow(bytes: Uint8Array, used: number, size: number): Uint8Array {
  if (size <= bytes.length) return bytes;
  const larger = new Uint8Array(Math.max(size, Math.min(2 * bytes.length, 2 ** 31)));
  larger.set(bytes.subarray(0, used));
  return larger;
}

export function giveBack(bytes: Uint8Array): void {
  if (bytes.length <= KEPT_BYTES) spare = bytes;
}
