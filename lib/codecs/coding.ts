import { KfifoError, failure, reasonOf } from '../base/errors.js';
import { Area, allocate, borrowArea, giveBack, newBytes } from './area.js';
import type { BufferPool } from './buffer-pool.js';

/** A value that has been checked, and is ready to be written. */
export type Payload = Uint8Array | Area | string | number | bigint;

/**
 * A codec as the ends use it. Writing has two steps, so that users' code (a getter, `toJSON`, their
 * `encode`) has finished before a transport touches the queue. Its calls throw only KfifoError.
 */
export abstract class Coding<T, P extends Payload = Payload> {
  /** The name in the queue's header. */
  abstract readonly format: string;
  /** Its messages are arrays of their own, so a transport can spare them the scratch memory. */
  readonly ownsArrays: boolean = false;
  /** Where those arrays come from, if they are not new. */
  readonly pool: BufferPool | undefined = undefined;

  /** Checks a value, and runs users' code. The payload is valid until the next call. */
  abstract encode(value: T): P;
  abstract mostBytes(payload: P): number;
  /** `to` has room for `mostBytes`. Returns the bytes used. It neither fails nor runs users' code. */
  abstract write(payload: P, to: Area, at: number): number;
  /** The value keeps nothing of `from`, which is shared memory only for elements. */
  abstract read(from: Area, at: number, length: number): T;

  /** As `read`, but it takes over an array from `allocate`. */
  decode(bytes: Uint8Array): T {
    return this.read(new Area(bytes), 0, bytes.length);
  }

  allocate(length: number): Uint8Array {
    const { pool } = this;
    return allocate(length, pool ? (size) => pool.allocate(size) : newBytes);
  }

  /** The payload as an array, which is valid until the next value is encoded. */
  bytesOf(payload: P): Uint8Array {
    if (typeof payload === 'object') return payload instanceof Area ? payload.filled() : payload;
    const area = borrowArea();
    area.makeRoom(this.mostBytes(payload));
    area.size = this.write(payload, area, 0);
    giveBack(area);
    return area.filled();
  }
}

/** For values whose parts may be getters: `encode` drafts them in scratch memory of its own. */
export abstract class DraftCoding<T> extends Coding<T, Area> {
  mostBytes(draft: Area): number {
    return draft.size;
  }

  write(draft: Area, to: Area, at: number): number {
    draft.copyTo(0, to, at, draft.size);
    return draft.size;
  }
}

export function cannotEncode(format: string, cause: unknown): KfifoError {
  return failure('CODEC', `the ${format} codec cannot encode the value: ${reasonOf(cause)}`, {
    cause,
  });
}

const CONSUMED = 'It has been consumed';

export function cannotDecode(format: string, cause: unknown, bytes: Uint8Array): KfifoError {
  const message = `the ${format} codec cannot decode a ${bytes.length}-byte message (see the error's bytes): ${reasonOf(cause)}. ${CONSUMED}`;
  return failure('CODEC', message, { cause, bytes });
}

/** Rewords a decoding error for a peek, which leaves the message in the queue. */
export function stillQueued(error: unknown): unknown {
  if (!(error instanceof KfifoError) || !error.message.endsWith(CONSUMED)) return error;
  const message = `${error.message.slice(0, -CONSUMED.length)}It stays in the queue; skip() gets past it`;
  return failure('CODEC', message, { cause: error.cause, bytes: error.bytes });
}
