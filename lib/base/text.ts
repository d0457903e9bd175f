/** UTF-8, strictly: a byte-order mark is text like any other, and bad bytes are an error. */
const encoder = new TextEncoder();
const strict = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
const lenient = new TextDecoder('utf-8', { ignoreBOM: true });

export function encodeText(text: string): Uint8Array {
  return encoder.encode(text);
}

/** `into` has three bytes for each character, and is not shared memory. Returns the bytes used. */
export function encodeTextInto(text: string, into: Uint8Array): number {
  return encoder.encodeInto(text, into).written;
}

/**
 * Undefined if the bytes may be invalid; `decodeText` then decides. The lenient decoder can be many
 * times faster, and puts U+FFFD wherever it met bad bytes. `bytes` is not shared memory.
 */
export function decodeIfPlain(bytes: Uint8Array): string | undefined {
  const text = lenient.decode(bytes);
  return text.includes('\ufffd') ? undefined : text;
}

export function decodeText(bytes: Uint8Array): string {
  return strict.decode(bytes);
}
