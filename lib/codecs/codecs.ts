import { checkBytes, checkChoice, isBytes } from '../base/arguments.js';
import { KfifoError, failure, invalid, reasonOf, show } from '../base/errors.js';
import { builtin } from '../base/host.js';
import type { NodeBuffer } from '../base/stream-types.js';
import { decodeText } from '../base/text.js';
import { bufferPool, type BufferPool } from './buffer-pool.js';

/** Turns values into bytes and back. `decode` may keep the bytes that it gets. */
export interface Codec<T> {
  encode(value: T): Uint8Array;
  decode(bytes: Uint8Array): T;
  /** `decode` gets a Buffer cut from a pool, which is much cheaper than an array of its own. */
  readonly pooled?: boolean;
}

/** The codecs that a queue's header can name. A `'buffer'` queue's header says `'bytes'`. */
export type CodecName = 'bytes' | 'utf8' | 'json' | 'v8';

/** The `codec` option. Given `T`, the codecs that can carry it. */
export type CodecOption<T = unknown> =
  | Codec<T>
  | 'json'
  | 'v8'
  | (string extends T ? 'utf8' : never)
  | (Uint8Array extends T ? 'bytes' | 'buffer' : never);

/** The values that a codec carries. */
export type Message<C> = C extends 'bytes'
  ? Uint8Array
  : C extends 'buffer'
    ? NodeBuffer
    : C extends 'utf8'
      ? string
      : C extends Codec<infer T>
        ? T
        : unknown;

/** The values of a queue of `T` that is opened with the codec `C`. */
export type Opened<T, C> = C extends undefined | 'json' | 'v8' ? T : Message<C>;

/** What goes to an engine: bytes, or well-formed text that it encodes as UTF-8. */
export type Payload = Uint8Array | string;

/** A codec as the ends use it. Its calls throw nothing but KfifoError. */
export interface Coding<T> {
  /** The name in the queue's header. */
  readonly format: CodecName | 'custom';
  encode(value: T): Payload;
  /** Takes over `bytes`. */
  decode(bytes: Uint8Array): T;
  /** Where the bytes for `decode` come from, if not from a new array. */
  readonly pool?: BufferPool;
  /** Only on text codecs: decodes a message that the engine has already made a string. */
  readonly parse?: (text: string) => T;
}

function cannotEncode(format: string, why: string, details?: { cause: unknown }): KfifoError {
  return failure('CODEC', `the ${format} codec cannot encode the value: ${why}`, details);
}

const CONSUMED = 'It has been consumed';

function cannotDecode(format: string, cause: unknown, bytes: Uint8Array): KfifoError {
  const message = `the ${format} codec cannot decode a ${bytes.length}-byte message (see the error's bytes): ${reasonOf(cause)}. ${CONSUMED}`;
  return failure('CODEC', message, { cause, bytes });
}

/** Rewords a decoding error for a peek, which leaves the message in the queue. */
export function stillQueued(error: unknown): unknown {
  if (!(error instanceof KfifoError) || !error.message.endsWith(CONSUMED)) return error;
  const message = `${error.message.slice(0, -CONSUMED.length)}It stays in the queue; skip() gets past it`;
  return failure('CODEC', message, { cause: error.cause, bytes: error.bytes });
}

function guardEncode<T, R>(format: string, encode: (value: T) => R, value: T): R {
  try {
    return encode(value);
  } catch (cause) {
    throw cannotEncode(format, reasonOf(cause), { cause });
  }
}

function guardDecode<T>(format: string, decode: (bytes: Uint8Array) => T, bytes: Uint8Array): T {
  try {
    return decode(bytes);
  } catch (cause) {
    throw cannotDecode(format, cause, bytes);
  }
}

const bytes: Coding<Uint8Array> = {
  format: 'bytes',
  encode: (value) => checkBytes('a message', value),
  decode: (message) => message,
};

const utf8: Coding<string> = {
  format: 'utf8',
  encode(value) {
    if (typeof value !== 'string') throw invalid('a message', 'a string', value);
    if (value.isWellFormed()) return value;
    throw cannotEncode(
      'utf8',
      `it has half a surrogate pair, which UTF-8 cannot carry; use toWellFormed(), or the 'json' codec`,
    );
  },
  decode: (message) => guardDecode('utf8', decodeText, message),
  parse: (text) => text,
};

const parseJson = (message: Uint8Array): unknown => JSON.parse(decodeText(message));

const json: Coding<unknown> = {
  format: 'json',
  encode(value) {
    const text = guardEncode<unknown, string | undefined>('json', JSON.stringify, value);
    if (text !== undefined) return text;
    throw cannotEncode('json', `${show(value)} has no JSON form`);
  },
  decode: (message) => guardDecode('json', parseJson, message),
  parse(text) {
    try {
      return JSON.parse(text) as unknown;
    } catch (cause) {
      throw cannotDecode('json', cause, new TextEncoder().encode(text));
    }
  },
};

function fromCodec<T>(format: 'v8' | 'custom', codec: Codec<T>): Coding<T> {
  const encode = (value: T): Uint8Array => {
    const message: unknown = codec.encode(value);
    return checkBytes(isBytes(message) ? 'the encoded message' : 'what encode returns', message);
  };
  const pooled = checkChoice('pooled', codec.pooled ?? false, [true, false]);
  const decode = (message: Uint8Array): T => codec.decode(message);
  return {
    format,
    encode: (value) => guardEncode(format, encode, value),
    decode: (message) => guardDecode(format, decode, message),
    pool: pooled ? bufferPool('a pooled codec') : undefined,
  };
}

function v8(): Coding<unknown> {
  const { serialize, deserialize } = builtin('v8', `the 'v8' codec`);
  return fromCodec<unknown>('v8', {
    encode(value) {
      if (value === undefined)
        throw new Error('a reader would take undefined for "no message"; send null');
      return serialize(value);
    },
    decode: deserialize,
  });
}

const CODEC_NAMES = ['bytes', 'utf8', 'json', 'v8'] as const;

export function checkCodec(option: unknown = 'bytes'): Coding<unknown> {
  if (typeof option === 'object' && option !== null) {
    const codec = option as Codec<unknown>;
    if (typeof codec.encode === 'function' && typeof codec.decode === 'function')
      return fromCodec('custom', codec);
    throw failure('INVALID_ARGUMENT', 'a codec object must have the functions encode and decode');
  }
  const name = checkChoice('codec', option, [...CODEC_NAMES, 'buffer']);
  if (name === 'buffer') return { ...bytes, pool: bufferPool(`the 'buffer' codec`) };
  return name === 'v8' ? v8() : { bytes, utf8, json }[name];
}

/** The coding for a queue whose header says `format`, given the codec that the opener asked for. */
export function codingFor(format: string, asked: Coding<unknown> | undefined): Coding<unknown> {
  const named = (CODEC_NAMES as readonly string[]).includes(format);
  if (!asked) {
    if (named) return checkCodec(format);
    throw failure(
      'INVALID_ARGUMENT',
      `the queue has a ${show(format)} codec; pass that codec to open, or codec: 'bytes'`,
    );
  }
  if (asked.format === format || asked.format === 'bytes' || (asked.format === 'custom' && !named))
    return asked;
  throw failure(
    'MISMATCH',
    `the queue has the ${show(format)} codec, not '${asked.format}'; ${named ? 'leave the option out' : `pass that codec, or codec: 'bytes'`}`,
  );
}
