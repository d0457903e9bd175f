/** The codecs that make values of a message's bytes: 'utf8', 'json' and 'cbor'. */
import { invalid, show } from '../base/errors.js';
import { readText, writeText } from '../base/text.js';
import type { Area } from './area.js';
import { decodeCbor } from './cbor/decode.js';
import { encodeCbor } from './cbor/encode.js';
import { Coding, DraftCoding, cannotDecode, cannotEncode } from './coding.js';

abstract class TextCoding<T> extends Coding<T, string> {
  mostBytes(text: string): number {
    return 3 * text.length;
  }

  write(text: string, to: Area, at: number): number {
    return writeText(text, to, at);
  }
}

export class Utf8Coding extends TextCoding<string> {
  readonly format = 'utf8';

  encode(value: string): string {
    if (typeof value !== 'string') throw invalid('a message', 'a string', value);
    if (value.isWellFormed()) return value;
    const why = `it has half a surrogate pair, which UTF-8 cannot carry; use toWellFormed(), or the 'json' codec`;
    throw cannotEncode('utf8', new TypeError(why));
  }

  read(from: Area, at: number, length: number): string {
    try {
      return readText(from, at, length);
    } catch (cause) {
      throw cannotDecode('utf8', cause, from.bytes.slice(at, at + length));
    }
  }
}

export class JsonCoding extends TextCoding<unknown> {
  readonly format = 'json';

  encode(value: unknown): string {
    try {
      const text = JSON.stringify(value) as string | undefined;
      if (text === undefined) throw new TypeError(`${show(value)} has no JSON form`);
      return text;
    } catch (cause) {
      throw cannotEncode('json', cause);
    }
  }

  read(from: Area, at: number, length: number): unknown {
    try {
      return JSON.parse(readText(from, at, length));
    } catch (cause) {
      throw cannotDecode('json', cause, from.bytes.slice(at, at + length));
    }
  }
}

export class CborCoding extends DraftCoding<unknown> {
  readonly format = 'cbor';

  encode(value: unknown): Area {
    try {
      return encodeCbor(value);
    } catch (cause) {
      throw cannotEncode('cbor', cause);
    }
  }

  read(from: Area, at: number, length: number): unknown {
    try {
      return decodeCbor(from, at, length);
    } catch (cause) {
      throw cannotDecode('cbor', cause, from.bytes.slice(at, at + length));
    }
  }
}
