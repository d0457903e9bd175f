/**
 * The transport for messages of any length, over one for records. A message that fits one piece is
 * one record. Any other, the empty one included, is an empty record, a record of its size, and then
 * its pieces. An empty record in place of the size or of a piece withdraws the message.
 */
import { corrupt, failure, type KfifoError } from '../base/errors.js';
import { allocate, newBytes } from '../codecs/area.js';
import type { Coding, Payload } from '../codecs/coding.js';
import { Flag, Goal, Status, type Answer, type EndCore } from '../engine/contract.js';
import { readLength, writeLength } from '../engine/layout.js';
import { giveBack, takeSpare } from './spare-bytes.js';
import type { ReadTransport, WriteTransport } from './transport.js';

/** The bytes of a record's length field, and of a message's size. */
const FIELD = 4;
/** The most to copy in one try at a long message, so that the event loop can turn in between. */
export const BYTES_PER_TRY = 256 * 1024;
/** Fresh memory for a message that is at least this long is mapped ahead, so much at a time. */
const PREFAULT_BYTES = 2 * 1024 * 1024;

const EMPTY = new Uint8Array(0);
const sizeField = new Uint8Array(FIELD);

/** A message on its way into the ring. */
export interface Unsent {
  rest: Uint8Array;
}

/** While a message is unfinished, the ring always has room for the record that withdraws it. */
export class FragmentWrites implements WriteTransport {
  /** After Status.Full: the room to wait for. */
  wanted = 1;
  private unfinished: Unsent | undefined = undefined;
  /** Where the last whole message ends, if other records may follow it. Else -1. */
  private wholeMark = -1;
  /** Several pieces fit a ring, so that the writer can add one while the reader takes another. */
  private readonly piece: number;

  constructor(
    private readonly core: EndCore,
    private readonly records: WriteTransport,
    private readonly coding: Coding<unknown>,
    capacity: number,
    private readonly mostBytes: number,
  ) {
    this.piece = Math.min(capacity / 4, 128 * 1024);
  }

  /** Stores only what is sure to be one record. After any other answer, go on with `putRest`. */
  put(payload: Payload, flags: Flag): Answer {
    const most = this.coding.mostBytes(payload);
    return most > 0 && most <= this.piece && most <= this.mostBytes && this.wholeMark < 0
      ? this.records.put(payload, flags)
      : Status.TooSmall;
  }

  checkSize(size: number, qualifier = ''): void {
    if (size <= this.mostBytes) return;
    throw failure(
      'TOO_LARGE',
      `a message of ${qualifier}${size} bytes is over the channel's limit of ${this.mostBytes}; create the channel with a larger maxMessageBytes`,
    );
  }

  /** Stores the next records of a message, for about `budget` bytes. Status.Ok: it is whole. */
  putRest(message: Unsent, budget: number): Answer {
    const { piece } = this;
    let status = message === this.unfinished ? Status.Ok : this.begin(message);
    for (let left = budget; status === Status.Ok && message.rest.length > piece; left -= piece) {
      status = left > 0 ? this.roomFor(piece + FIELD) : Status.Busy;
      status ||= this.core.put(message.rest.subarray(0, piece), Flag.None);
      if (status === Status.Ok) message.rest = message.rest.subarray(piece);
    }
    if (status === Status.Ok && message.rest.length > 0) {
      this.wanted = message.rest.length;
      status = this.core.put(message.rest, Flag.None);
    }
    if (status !== Status.Ok) return status;
    message.rest = EMPTY;
    this.unfinished = undefined;
    this.wholeMark = -1;
    return status;
  }

  /** Call for a message that will not be finished, before the next. The reader drops its pieces. */
  withdraw(message: Unsent): void {
    if (message !== this.unfinished) return;
    this.unfinished = undefined;
    this.core.put(EMPTY, Flag.None);
  }

  /** For a flush, which need not wait for the pieces of a withdrawn message. */
  mark(): Answer {
    return this.wholeMark < 0 ? this.core.mark() : this.wholeMark;
  }

  private begin(message: Unsent): Answer {
    const { core } = this;
    const size = message.rest.length;
    if (size > 0 && size <= this.piece) return Status.Ok;
    const status = this.roomFor(3 * FIELD);
    if (status !== Status.Ok) return status;
    this.wholeMark = this.mark();
    this.unfinished = message;
    writeLength(sizeField, 0, FIELD, -1, size);
    return core.put(EMPTY, Flag.None) || core.put(sizeField, Flag.None);
  }

  private roomFor(size: number): Answer {
    const status = this.core.check(Goal.Ready, (this.wanted = size));
    return status === Status.Pending ? Status.Full : status;
  }
}

const enum Expecting {
  Message,
  Size,
  Pieces,
  /** The message is whole, and waits for `value`. */
  Nothing,
}

/** What `next` answers for a message that came in pieces. No other has this length. */
const ASSEMBLED = 0;

interface Prefaulting {
  prefault(into: Uint8Array, at: number, now: number): void;
}

/** Puts a long message together, over as many calls of `next` as that takes. */
export class FragmentReads<T> implements ReadTransport<T> {
  /** The errors that cost one message, and no more. */
  readonly spoiled = new WeakSet<object>();
  private expecting = Expecting.Message;
  /** The message so far. Undefined while the pieces of one that was refused are being skipped. */
  private assembly: Uint8Array | undefined = undefined;
  /** Why it was refused, until `value` has said so. */
  private refusal: KfifoError | undefined = undefined;
  private missing = 0;
  private prefaulted = 0;

  constructor(
    private readonly core: EndCore & Prefaulting,
    private readonly records: ReadTransport<T>,
    private readonly coding: Coding<T>,
    private readonly mostBytes: number,
  ) {}

  /** Whether the next message has left the ring already. */
  get holdsMessage(): boolean {
    return this.expecting === Expecting.Nothing || this.refusal !== undefined;
  }

  next(flags: Flag): Answer {
    if (this.expecting === Expecting.Message) {
      const length = this.records.next(flags);
      if (length !== 0) return length;
      this.expecting = Expecting.Size;
    }
    const status = this.findMessage();
    return status !== Status.Ok || this.holdsMessage ? status : this.next(flags);
  }

  value(length: number): T {
    try {
      return length === ASSEMBLED ? this.assembled() : this.records.value(this.checkSize(length));
    } catch (error) {
      this.spoiled.add(error as KfifoError);
      throw error;
    }
  }

  getInto(): Answer {
    return Status.Unsupported;
  }

  /** Reads past withdrawn messages. Status.Ok: a whole one is next, here or in the ring. */
  findMessage(): Answer {
    for (let budget = BYTES_PER_TRY; !this.holdsMessage;) {
      if (budget <= 0) return Status.Busy;
      const { expecting } = this;
      const length =
        expecting === Expecting.Message
          ? this.core.get(EMPTY, 0, Flag.None)
          : expecting === Expecting.Size
            ? this.readSize()
            : this.readPiece();
      if (length < 0) return length === Status.TooSmall ? Status.Ok : length;
      if (expecting === Expecting.Message) this.expecting = Expecting.Size;
      else if (length > 0 && this.missing === 0 && this.assembly)
        this.expecting = Expecting.Nothing;
      else if (length === 0 || this.missing === 0) this.forget();
      budget -= FIELD + length;
    }
    return Status.Ok;
  }

  forget(): void {
    this.assembly = this.refusal = undefined;
    this.expecting = Expecting.Message;
  }

  private assembled(): T {
    const { assembly, refusal, coding } = this;
    this.refusal = undefined;
    if (refusal) throw refusal;
    this.forget();
    const value = coding.decode(assembly as Uint8Array);
    if (!coding.ownsArrays) giveBack(assembly as Uint8Array);
    return value;
  }

  private checkSize(size: number): number {
    if (size <= this.mostBytes) return size;
    throw failure(
      'TOO_LARGE',
      `the peer sent a message of ${size} bytes, which is over the channel's limit of ${this.mostBytes}. It has been dropped`,
    );
  }

  /** This and `readPiece` answer the length of the record that they read. */
  private readSize(): Answer {
    const length = this.core.get(sizeField, 0, Flag.None);
    if (length === Status.TooSmall || (length > 0 && length < FIELD)) throw corrupt();
    if (length <= 0) return length;
    this.missing = readLength(sizeField, 0, FIELD, -1);
    this.expecting = Expecting.Pieces;
    try {
      this.assembly = this.roomFor(this.checkSize(this.missing));
    } catch (error) {
      this.refusal = error as KfifoError;
    }
    return length;
  }

  private roomFor(size: number): Uint8Array {
    const { ownsArrays, pool } = this.coding;
    const used = ownsArrays ? undefined : takeSpare(size);
    this.prefaulted = used || size < PREFAULT_BYTES ? size : 0;
    // Not from the pool: users' code runs between the pieces.
    return used ?? allocate(size, pool ? (length) => Buffer.allocUnsafeSlow(length) : newBytes);
  }

  private readPiece(): Answer {
    const { core, assembly, missing } = this;
    const at = assembly ? assembly.length - missing : 0;
    if (assembly && at >= this.prefaulted) {
      core.prefault(assembly, at, PREFAULT_BYTES);
      this.prefaulted = at + PREFAULT_BYTES;
    }
    let length = core.get(assembly ?? EMPTY, at, Flag.None);
    if (length === Status.TooSmall) {
      length = core.detail();
      if (length > missing || core.skip(1, Flag.None) !== 1) throw corrupt();
    }
    if (length > 0) this.missing -= length;
    return length;
  }
}
