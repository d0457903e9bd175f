import { failure } from '../base/errors.js';
import { dataViewOf } from '../base/typed-arrays.js';

const FIRST_BYTES = 16 * 1024;
const KEPT_BYTES = 4 * 1024 * 1024;

let spare: Staging | undefined;

export function allocate<Bytes>(size: number, make: (size: number) => Bytes): Bytes {
  try {
    return make(size);
  } catch (cause) {
    throw failure('NO_SPACE', `there is no memory for ${size} bytes; the queue is unchanged`, {
      cause,
    });
  }
}

export const newBytes = (size: number): Uint8Array => new Uint8Array(size);

/** Room outside the queue for a batch or a long text, which is used again and again. */
export class Staging {
  bytes = newBytes(FIRST_BYTES);
  view = dataViewOf(this.bytes);
  /** The bytes in use, and the messages or elements in them. */
  size = 0;
  count = 0;

  /** Exclusive until `giveBack`: encoding runs the user's code, which may start another batch. */
  static borrow(): Staging {
    const staging = spare ?? new Staging();
    spare = undefined;
    staging.size = staging.count = 0;
    return staging;
  }

  giveBack(): void {
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- it is kept, not aliased
    if (this.bytes.length <= KEPT_BYTES) spare = this;
  }

  filled(): Uint8Array {
    return this.bytes.subarray(0, this.size);
  }

  /** Makes `bytes` long enough for `more` after those in use. */
  makeRoom(more: number): void {
    if (this.size + more <= this.bytes.length) return;
    const doubled = Math.min(2 * this.bytes.length, 2 ** 31);
    const larger = allocate(Math.max(this.size + more, doubled), newBytes);
    larger.set(this.filled());
    this.bytes = larger;
    this.view = dataViewOf(larger);
  }
}
