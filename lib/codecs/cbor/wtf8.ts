/** WTF-8 is UTF-8 in which half a surrogate pair takes three bytes, like any other code point. */
import { decodeText, encodeText } from '../../base/text.js';

export function encodeWtf8(text: string): Uint8Array {
  // Each half has become U+FFFD, which takes three bytes too.
  const bytes = encodeText(text);
  let at = 0;
  for (const character of text) {
    const code = character.codePointAt(0) as number;
    if (code >= 0xd800 && code <= 0xdfff)
      bytes.set([0xed, 0x80 | ((code >> 6) & 0x3f), 0x80 | (code & 0x3f)], at);
    at += code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
  }
  return bytes;
}

export function decodeWtf8(bytes: Uint8Array): string {
  const parts: string[] = [];
  let start = 0;
  for (let at = 0; at + 2 < bytes.length; at++) {
    if (bytes[at] !== 0xed || bytes[at + 1] >> 5 !== 0b101 || bytes[at + 2] >> 6 !== 0b10) continue;
    const half = 0xd000 | ((bytes[at + 1] & 0x3f) << 6) | (bytes[at + 2] & 0x3f);
    parts.push(decodeText(bytes.subarray(start, at)), String.fromCharCode(half));
    start = at + 3;
  }
  parts.push(decodeText(bytes.subarray(start)));
  return parts.join('');
}
