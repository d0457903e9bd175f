/** The `codec` option: its types, and the coding that each choice stands for. */
import { checkChoice } from '../base/arguments.js';
import { failure, show } from '../base/errors.js';
import { builtin } from '../base/host.js';
import type { NodeBuffer } from '../base/stream-types.js';
import { BytesCoding, CodecCoding, type Codec } from './array-codings.js';
import { bufferPool } from './buffer-pool.js';
import type { Coding } from './coding.js';
import { CborCoding, JsonCoding, Utf8Coding } from './value-codings.js';

/** The codecs that a queue's header can name. A `'buffer'` queue's header says `'bytes'`. */
export type CodecName = 'bytes' | 'utf8' | 'json' | 'cbor' | 'v8';

/**
 * The `codec` option. Given `T`, the codecs that can carry it.
 *
 * `'buffer'`: short Buffers are cut from slabs, so `buffer.buffer` holds other messages too. On
 * Node.js 20 and 22 and on Bun, a web byte stream's `enqueue` detaches the slab and empties them
 * all, so pass it `new Uint8Array(buffer)`.
 *
 * `'utf8'` keeps a byte-order mark, and refuses half a surrogate pair and invalid UTF-8.
 *
 * `'json'` refuses `undefined`, bigints and cycles, and makes `{}` of an Error.
 *
 * `'cbor'` keeps `-0`, `NaN`, and `undefined` inside another value. A typed array arrives with a
 * buffer of its own, and a Buffer may be cut from a slab. It refuses nesting deeper than 500
 * levels, and objects with hidden contents, such as a Promise or a WeakMap. From other writers, an
 * integer past 2 ** 53 arrives as a bigint, a map whose keys are not all text as a Map, and a tag
 * that docs/format.md does not list is `ERR_KFIFO_CODEC`. Its queues also open with a custom codec.
 *
 * `'v8'` refuses `undefined` and functions. A typed array's `buffer` may be the whole message, and
 * on Node.js 26 a Blob arrives as `{}`.
 */
export type CodecOption<T = unknown> =
  | Codec<T>
  | 'json'
  | 'cbor'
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
export type Opened<T, C> = C extends undefined | 'json' | 'cbor' | 'v8' ? T : Message<C>;

function v8(): Coding<unknown> {
  const { serialize, deserialize } = builtin('v8', `the 'v8' codec`);
  return new CodecCoding<unknown>('v8', {
    encode(value) {
      if (value === undefined)
        throw new Error('a reader would take undefined for "no message"; send null');
      return serialize(value);
    },
    decode: deserialize,
  });
}

const CODINGS: Record<CodecName, () => Coding<unknown>> = {
  bytes: () => new BytesCoding(),
  utf8: () => new Utf8Coding(),
  json: () => new JsonCoding(),
  cbor: () => new CborCoding(),
  v8,
};

export const CODEC_NAMES = Object.keys(CODINGS) as readonly CodecName[];

function adapt(codec: Codec<unknown>): Coding<unknown> {
  if (typeof codec.encode !== 'function' || typeof codec.decode !== 'function')
    throw failure('INVALID_ARGUMENT', 'a codec object must have the functions encode and decode');
  const pooled = checkChoice('pooled', codec.pooled ?? false, [true, false]);
  return new CodecCoding('custom', codec, pooled ? bufferPool('a pooled codec') : undefined);
}

export function checkCodec(option: unknown = 'bytes'): Coding<unknown> {
  if (typeof option === 'object' && option !== null) return adapt(option as Codec<unknown>);
  const name = checkChoice('codec', option, [...CODEC_NAMES, 'buffer']);
  return name === 'buffer' ? new BytesCoding(bufferPool(`the 'buffer' codec`)) : CODINGS[name]();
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
  // A queue that a C program has labelled 'cbor' may be read with any library for it.
  const takesCustom = !named || format === 'cbor';
  if ([format, 'bytes'].includes(asked.format) || (asked.format === 'custom' && takesCustom))
    return asked;
  throw failure(
    'MISMATCH',
    `the queue has the ${show(format)} codec, not '${asked.format}'; ${named ? 'leave the option out' : `pass that codec, or codec: 'bytes'`}`,
  );
}
