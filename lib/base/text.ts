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

/** Undefined if the bytes may not be valid. */
type Decoder = (bytes: Uint8Array, at: number, size: number) => string | undefined;

let addonDecoder: Decoder | undefined;

export function useTextDecoder(decoder: Decoder): void {
  addonDecoder = decoder;
}

/** Node's lenient decoder is many times faster than the strict one, and marks bad bytes as U+FFFD. */
function readLeniently({ buffer }: Bytes, at: number, length: number): string | undefined {
  const text = (buffer as unknown as Utf8Methods | undefined)?.utf8Slice(at, at + length);
  return text?.includes('\ufffd') ? undefined : text;
}

/** Throws for bad bytes. `from` is not shared memory: V8 measures a text before it decodes it. */
export function readText(from: Bytes, at: number, length: number): string {
  const text = addonDecoder
    ? addonDecoder(from.bytes, at, length)
    : readLeniently(from, at, length);
  return text ?? decodeText(from.bytes.subarray(at, at + length));
}
