/** UTF-8, strictly: a byte-order mark is text like any other, and bad bytes are an error. */
import { host } from './host.js';
import type { NodeBuffer } from './stream-types.js';
import { bufferOf, byteLengthOf, byteOffsetOf, isUnshared } from './typed-arrays.js';

const encoder = new TextEncoder();
const strict = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

export const encodeText = (text: string): Uint8Array => encoder.encode(text);

export const decodeText = (bytes: Uint8Array): string => strict.decode(bytes);

/** What a Buffer's `write` and `toString` call once they have checked their arguments. */
interface Utf8Methods {
  utf8Write(text: string, at: number, most: number): number;
  utf8Slice(start: number, end: number): string;
}

interface Bytes {
  bytes: Uint8Array;
  buffer: NodeBuffer | undefined;
}

let NodeBufferClass: BufferConstructor | undefined;

/** A Buffer over the same bytes, where the runtime has Buffers. */
export function bufferViewOf(bytes: Uint8Array): NodeBuffer | undefined {
  NodeBufferClass ??= host.load?.('buffer').Buffer;
  return NodeBufferClass?.from(bufferOf(bytes), byteOffsetOf(bytes), byteLengthOf(bytes));
}

/** `to` has three bytes for each character of the well-formed `text`. Returns the bytes used. */
export function writeText(text: string, to: Bytes, at: number): number {
  const { buffer } = to;
  if (buffer) return (buffer as unknown as Utf8Methods).utf8Write(text, at, 3 * text.length);
  const target = to.bytes.subarray(at);
  if (isUnshared(target)) return encoder.encodeInto(text, target).written;
  // Browsers do not encode into shared memory.
  const encoded = encoder.encode(text);
  target.set(encoded);
  return encoded.length;
}

/**
 * Throws for bad bytes. `from` is not shared memory: V8 measures the text before it decodes it. The
 * lenient decoder is many times faster, and puts U+FFFD wherever it met bad bytes.
 */
export function readText(from: Bytes, at: number, length: number): string {
  const text = (from.buffer as unknown as Utf8Methods | undefined)?.utf8Slice(at, at + length);
  if (text !== undefined && !text.includes('\ufffd')) return text;
  return decodeText(from.bytes.subarray(at, at + length));
}
