import { checkBytes } from '../arguments.js';
import { stillQueued, type Coding } from '../codecs.js';
import { Flag, Status } from '../engine.js';
import { failure } from '../errors.js';
import type { Attachment } from './end.js';
import { Reader } from './reader.js';
import { NO_BYTES } from './state.js';

/** The reader of a queue of messages. */
export class MessageReader<T> extends Reader<T> {
  /** @internal */
  protected readonly coding: Coding<T>;

  /** @internal */
  constructor(attachment: Attachment, coding: Coding<T>) {
    super(attachment);
    this.coding = coding;
  }

  /** Copies the next message's bytes, and returns its length. Allocates nothing. */
  getInto(bytes: Uint8Array): number | undefined {
    checkBytes('the array to read into', bytes);
    this.begin();
    const length = this.core.get(bytes, Flag.None);
    if (length >= 0) return length;
    if (length !== Status.TooSmall) return this.miss(length);
    throw failure(
      'BUFFER_TOO_SMALL',
      `the next message has ${this.core.detail()} bytes and the array only ${bytes.length}; the message stays in the queue`,
    );
  }

  /** @internal */
  protected take(flags: Flag): T | undefined {
    const { core, coding } = this;
    this.begin();
    const answer = coding.parse ? core.getText(flags) : core.getShort(flags);
    if (typeof answer === 'string')
      return this.deliver((coding.parse as (text: string) => T)(answer));
    if (answer >= 0) return this.deliver(coding.decode(core.scratch.slice(0, answer), true));
    return answer === Status.TooSmall ? this.takeLong(flags) : this.miss(answer);
  }

  /** The outcome is set after decoding, since a codec may itself use this reader. */
  private deliver(value: T): T {
    this.outcome = Status.Ok;
    return value;
  }

  /** Between two tries another reader may take the message, and leave one of another length. */
  private takeLong(flags: Flag): T | undefined {
    for (;;) {
      const bytes = allocate(this.core.detail());
      const length = this.core.get(bytes, flags);
      if (length >= 0)
        return this.deliver(
          this.coding.decode(length === bytes.length ? bytes : bytes.slice(0, length), true),
        );
      if (length !== Status.TooSmall) return this.miss(length);
    }
  }
}

export function allocate(length: number): Uint8Array {
  try {
    return new Uint8Array(length);
  } catch (cause) {
    throw failure(
      'NO_SPACE',
      `there is no memory for a message of ${length} bytes; it stays in the queue`,
      { cause },
    );
  }
}

/** A reader that can look at a message and leave it there. */
export class PeekingReader<T> extends MessageReader<T> {
  /** The next value, left in the queue. */
  peek(): T | undefined {
    try {
      return this.take(Flag.Peek);
    } catch (error) {
      throw stillQueued(error);
    }
  }

  /** The next message's length in bytes. */
  peekLength(): number | undefined {
    this.begin();
    const length = this.core.get(NO_BYTES, Flag.Peek);
    if (length === Status.TooSmall) return this.core.detail();
    return length >= 0 ? length : this.miss(length);
  }
}
