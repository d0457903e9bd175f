import { checkBytes } from '../base/arguments.js';
import { failure } from '../base/errors.js';
import { stillQueued, type Coding } from '../codecs/codecs.js';
import { Staging, allocate, newBytes } from '../codecs/staging.js';
import { Flag, Status } from '../engine/contract.js';
import type { Attachment } from '../lifecycle/end.js';
import { NO_BYTES } from '../lifecycle/state.js';
import { Reader } from './reader.js';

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
    return this.takeWith(this.coding, flags);
  }

  /** @internal */
  protected takeWith<V>(coding: Coding<V>, flags: Flag): V | undefined {
    const { core } = this;
    this.begin();
    const { parse, pool } = coding;
    let answer;
    if (pool) {
      const at = pool.start();
      answer = core.getAt(pool.slab, at, flags);
      if (answer >= 0) return this.deliver(coding.decode(pool.cut(answer)));
    } else {
      answer = parse ? core.getText(flags) : core.getShort(flags);
      if (typeof answer === 'string') return this.deliver((parse as (text: string) => V)(answer));
      if (answer >= 0) return this.deliver(coding.decode(core.scratch.slice(0, answer)));
    }
    return answer === Status.TooSmall ? this.takeLong(coding, flags) : this.miss(answer);
  }

  /** @internal Only for 'buffer': another codec could throw after later messages were consumed. */
  protected override takeRun(values: T[], max: number): boolean {
    const { pool, format } = this.coding;
    if (!pool || format !== 'bytes') return false;
    const at = pool.start();
    const lengths = this.core.getRun(pool.slab, at, max);
    for (let index = 0; index < lengths.length; index++) values.push(pool.cut(lengths[index]) as T);
    return lengths.length > 0;
  }

  /** @internal Decodes a message that lies in `bytes`, which stay the caller's. */
  protected decodeAt<V>(coding: Coding<V>, bytes: Uint8Array, at: number, length: number): V {
    const { parse } = coding;
    const text = parse && this.core.decodeText(bytes, at, length);
    if (parse && text !== undefined) return parse(text);
    const own = this.allocate(length);
    own.set(bytes.subarray(at, at + length));
    return coding.decode(own);
  }

  /** @internal An array that `decode` can take over. */
  protected allocate(length: number): Uint8Array {
    const { pool } = this.coding;
    return allocate(length, pool ? (size) => pool.allocate(size) : newBytes);
  }

  /** @internal The outcome is set after decoding, since a codec may itself use this reader. */
  protected deliver<V>(value: V): V {
    this.outcome = Status.Ok;
    return value;
  }

  /** Between two tries another reader may take the message, and leave one of another length. */
  private takeLong<V>(coding: Coding<V>, flags: Flag): V | undefined {
    const staging = coding.parse && Staging.borrow();
    try {
      for (;;) {
        const size = this.core.detail();
        staging?.makeRoom(size);
        const bytes = staging?.bytes ?? this.allocate(size);
        const length = this.core.get(bytes, flags);
        if (length === Status.TooSmall) continue;
        if (length < 0) return this.miss(length);
        const isOwn = !staging && length === size;
        return this.deliver(isOwn ? coding.decode(bytes) : this.decodeAt(coding, bytes, 0, length));
      }
    } finally {
      staging?.giveBack();
    }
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
