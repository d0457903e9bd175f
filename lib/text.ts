/** UTF-8, strictly: a byte-order mark is text like any other, and bad bytes are an error. */
const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

export function encodeText(text: string): Uint8Array {
  return encoder.encode(text);
}

/** `into` has three bytes for each character, and is not shared memory. Returns the bytes used. */
export function encodeTextInto(text: string, into: Uint8Array): number {
  return encoder.encodeInto(text, into).written;
}

/** Browsers do not decode shared memory, so that is copied first. */
export function decodeText(bytes: Uint8Array): string {
  return decoder.decode(bytes.buffer instanceof ArrayBuffer ? bytes : bytes.slice());
}
