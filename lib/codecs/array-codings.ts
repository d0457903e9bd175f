/** The codecs whose messages are arrays: 'bytes', 'buffer', 'v8' and the users' own. */
import { checkBytes, isBytes } from '../base/arguments.js';
import { copyByView } from '../base/copy.js';
import { byteLengthOf } from '../base/typed-arrays.js';
import type { Area } from './area.js';
import type { BufferPool } from './buffer-pool.js';
import { Coding, cannotDecode, cannotEncode } from './coding.js';
import { ReusedArray } from './reused-array.js';

/**
 * Turns values into bytes and back. `decode` may keep the bytes that it gets.
 *
 * Each message must decode alone: a `put` may be refused after `encode` has run, and messages may
 * be dropped or go to other readers. So keep no state between them, as msgpackr's `sequential:
 * true` does.
 */
export interface Codec<T> {
  encode(value: T): Uint8Array;
  decode(bytes: Uint8Array): T;
  /** `decode` gets a Buffer cut from a pool, which is much cheaper than an array of its own. */
  readonly pooled?: boolean | undefined;
}

abstract class ArrayCoding<T> extends Coding<T, Uint8Array> {
  override readonly ownsArrays = true;

  constructor(
    readonly format: string,
    override readonly pool: BufferPool | undefined,
  ) {
    super();
  }

  abstract override decode(bytes: Uint8Array): T;

  mostBytes(bytes: Uint8Array): number {
    return byteLengthOf(bytes);
  }

  write(bytes: Uint8Array, to: Area, at: number): number {
    to.bytes.set(bytes, at);
    return byteLengthOf(bytes);
  }

  read(from: Area, at: number, length: number): T {
    if (!this.pool) return this.decode(from.bytes.slice(at, at + length));
    const bytes = this.allocate(length);
    bytes.set(from.bytes.subarray(at, at + length));
    return this.decode(bytes);
  }
}

export class BytesCoding extends ArrayCoding<Uint8Array> {
  private readonly reused = new ReusedArray();

  constructor(pool?: BufferPool) {
    super('bytes', pool);
  }

  encode(value: Uint8Array): Uint8Array {
    if (!this.reused.covers(value)) this.reused.notice(checkBytes('a message', value));
    return value;
  }

  decode(bytes: Uint8Array): Uint8Array {
    return bytes;
  }

  override mostBytes(bytes: Uint8Array): number {
    return bytes === this.reused.array ? this.reused.length : byteLengthOf(bytes);
  }

  override write(bytes: Uint8Array, to: Area, at: number): number {
    const { array, view, length } = this.reused;
    if (bytes !== array) return super.write(bytes, to, at);
    copyByView(view, 0, to.view, at, length);
    return length;
  }
}

/** The adapter for a `Codec`. */
export class CodecCoding<T> extends ArrayCoding<T> {
  constructor(
    format: 'v8' | 'custom',
    private readonly codec: Codec<T>,
    pool?: BufferPool,
  ) {
    super(format, pool);
  }

  encode(value: T): Uint8Array {
    try {
      const message: unknown = this.codec.encode(value);
      return checkBytes(isBytes(message) ? 'the encoded message' : 'what encode returns', message);
    } catch (cause) {
      throw cannotEncode(this.format, cause);
    }
  }

  decode(bytes: Uint8Array): T {
    try {
      return this.codec.decode(bytes);
    } catch (cause) {
      throw cannotDecode(this.format, cause, bytes);
    }
  }
}
