import { corrupt, failure, type KfifoError } from '../base/errors.js';
import { allocate, newBytes } from '../codecs/area.js';
import type { Coding } from '../codecs/coding.js';
import { MessageReader } from '../ends/message-reader.js';
import { isMiss, type Miss } from '../ends/reader.js';
import { Flag, Status, type Answer } from '../engine/contract.js';
import { readLength } from '../engine/layout.js';
import type { NativeEnd } from '../engine/native/native-end.js';
import type { Attachment } from '../lifecycle/end.js';
import { NO_BYTES } from '../lifecycle/state.js';
import { BYTES_PER_TRY, SIZE_BYTES, channelFailure } from './protocol.js';

export const NO_MESSAGE = Symbol('no message');

const enum Expecting {
  Message,
  Size,
  Pieces,
}

/** The memory of a message that is at least this long is mapped ahead, so much at a time. */
const PREFAULT_BYTES = 2 * 1024 * 1024;

const sizeField = new Uint8Array(SIZE_BYTES);

/** A channel's incoming ring. It puts a long message together, over as many reads as that takes. */
export class ChannelReader<T> extends MessageReader<T> {
  private expecting = Expecting.Message;
  /** The message so far. Undefined while the pieces of one that was refused are being skipped. */
  private assembly: Uint8Array | undefined = undefined;
  private missing = 0;
  private prefaulted = 0;
  /** Returns the message that `dropUnfinished` came upon, or throws its error. */
  private readAhead: (() => T) | undefined = undefined;

  constructor(
    attachment: Attachment,
    coding: Coding<T>,
    private readonly mostBytes: number,
  ) {
    super(attachment, coding);
    this.waits.readiesKeepAlive = false;
  }

  /** The next message, unless a `receive` is ahead or the event loop is due. */
  takeIfFirst(): T | typeof NO_MESSAGE {
    if (!this.waits.mayAnswerNow()) return NO_MESSAGE;
    const value = this.take(Flag.None);
    return isMiss(value) ? NO_MESSAGE : value;
  }

  /**
   * A peer that has gone may have left part of a message, which nobody will ever receive. Reads
   * past that, and returns true unless it has come upon a whole message, or cannot tell yet.
   */
  dropUnfinished(): boolean {
    if (this.readAhead || !this.waits.mayAnswerNow()) return false;
    if (this.queue.countEnds().writers > 0) return false;
    try {
      const value = this.take(Flag.None);
      if (isMiss(value)) return true;
      this.readAhead = () => value;
    } catch (error) {
      this.readAhead = () => {
        throw error;
      };
    }
    return false;
  }

  override ready(): Promise<boolean> {
    return this.readAhead ? this.pacer.done().then(() => true) : super.ready();
  }

  /** Has a pending wait look for the peer now. Otherwise that is done only every so often. */
  lookForDeparture(): void {
    if (!this.core.maySleepOn()) this.waits.pump();
  }

  override close(): void {
    this.readAhead = undefined;
    this.stopAssembling();
    super.close();
  }

  override failure(status: Answer, amount?: number): KfifoError {
    return channelFailure(status) ?? super.failure(status, amount);
  }

  override take(flags: Flag): T | Miss {
    const { readAhead } = this;
    if (readAhead) {
      this.readAhead = undefined;
      return readAhead();
    }
    for (let budget = BYTES_PER_TRY; budget > 0;) {
      if (this.expecting === Expecting.Message) {
        const length = this.next(flags);
        if (length < 0) return this.miss(length);
        if (length > 0) return this.transport.value(this.checkSize(length));
        this.expecting = Expecting.Size;
      }
      const length = this.expecting === Expecting.Size ? this.readSize() : this.readPiece();
      if (length < 0) return this.miss(length);
      if (length === 0) this.stopAssembling();
      else if (this.missing === 0) {
        const bytes = this.stopAssembling();
        if (bytes) return this.coding.decode(bytes);
      }
      budget -= SIZE_BYTES + length;
    }
    return this.miss(Status.Busy);
  }

  private checkSize(size: number): number {
    if (size <= this.mostBytes) return size;
    throw failure(
      'TOO_LARGE',
      `the peer sent a message of ${size} bytes, which is over the channel's limit of ${this.mostBytes}. It has been dropped`,
    );
  }

  /** This and `readPiece` return the length of the record that they read, or a status. */
  private readSize(): Answer {
    const length = this.core.get(sizeField, 0, Flag.None);
    if (length === Status.TooSmall || (length > 0 && length < SIZE_BYTES)) throw corrupt();
    if (length <= 0) return length;
    const size = (this.missing = readLength(sizeField, 0, SIZE_BYTES, -1));
    this.expecting = Expecting.Pieces;
    this.prefaulted = size < PREFAULT_BYTES ? size : 0;
    // Not from the pool: users' code runs between the pieces.
    const make = this.coding.pool ? (length: number) => Buffer.allocUnsafeSlow(length) : newBytes;
    this.assembly = allocate(this.checkSize(size), make);
    return length;
  }

  private readPiece(): Answer {
    const { core, assembly, missing } = this;
    const at = assembly ? assembly.length - missing : 0;
    if (assembly && at >= this.prefaulted) {
      (core as NativeEnd).prefault(assembly, at, PREFAULT_BYTES);
      this.prefaulted = at + PREFAULT_BYTES;
    }
    let length = core.get(assembly ?? NO_BYTES, at, Flag.None);
    if (length === Status.TooSmall) {
      length = core.detail();
      if (length > missing) throw corrupt();
      this.check(core.skip(1, Flag.None));
    }
    if (length > 0) this.missing -= length;
    return length;
  }

  private stopAssembling(): Uint8Array | undefined {
    const { assembly } = this;
    this.assembly = undefined;
    this.expecting = Expecting.Message;
    return assembly;
  }
}
