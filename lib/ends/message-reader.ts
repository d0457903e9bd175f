import { failure } from '../base/errors.js';
import { stillQueued } from '../codecs/coding.js';
import { Flag, Status, type Answer } from '../engine/contract.js';
import { NO_BYTES } from '../lifecycle/state.js';
import { checkTarget } from '../transport/staged.js';
import { Reader, isMiss } from './reader.js';

/** The reader of a queue of messages. */
export class MessageReader<T> extends Reader<T> {
  /**
   * Copies the next message's bytes, and returns its length. Allocates nothing.
   *
   * `ERR_KFIFO_BUFFER_TOO_SMALL` leaves the message in the queue.
   */
  getInto(bytes: Uint8Array): number | undefined {
    return this.copyInto(bytes, Flag.None);
  }

  /** @internal */
  protected copyInto(bytes: Uint8Array, flags: Flag): number | undefined {
    // A bad argument must not give up what was acquired.
    if (this.state.hold !== undefined) checkTarget(bytes);
    this.begin();
    const length = this.transport.getInto(bytes, flags);
    return length >= 0 ? length : this.notCopied(length, bytes);
  }

  private notCopied(status: Answer, bytes: Uint8Array): undefined {
    if (status !== Status.TooSmall) return void this.check(status);
    throw failure(
      'BUFFER_TOO_SMALL',
      `the next message has ${this.core.detail()} bytes and the array only ${bytes.length}; the message stays in the queue`,
    );
  }
}

/** A reader that can look at a message and leave it there. */
export class PeekingReader<T> extends MessageReader<T> {
  /**
   * The next value, left in the queue.
   *
   * One that cannot be decoded throws, and stays until `skip`.
   */
  peek(): T | undefined {
    try {
      const value = this.take(Flag.Peek);
      return isMiss(value) ? undefined : value;
    } catch (error) {
      throw stillQueued(error);
    }
  }

  /** The next message's length in bytes. */
  peekLength(): number | undefined {
    this.begin();
    const length = this.core.get(NO_BYTES, 0, Flag.Peek);
    if (length === Status.TooSmall) return this.core.detail();
    return length >= 0 ? length : void this.check(length);
  }
}
