/** The forms in which both `read` and `peek` print a message. */
import { Area } from '../codecs/area.js';
import { decodeCbor } from '../codecs/cbor/decode.js';
import { toJson } from './json/print.js';

export const bufferOf = ({ buffer, byteOffset, length }: Uint8Array): Buffer =>
  Buffer.from(buffer, byteOffset, length);

export const cborAsJson = (message: Buffer): string =>
  toJson(decodeCbor(new Area(message), 0, message.length));

/** Undefined unless `text` is valid JSON, in which a line break can only be white space. */
export function jsonOnOneLine(text: string): string | undefined {
  try {
    JSON.parse(text);
  } catch {
    return undefined;
  }
  return text.replace(/[\r\n]/g, ' ');
}
