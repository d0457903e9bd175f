import { corrupt, failure, type KfifoError } from '../base/errors.js';
import { encodeText } from '../base/text.js';
import type { Coding } from '../codecs/codecs.js';
import { MessageReader } from '../ends/message-reader.js';
import { Flag, Status, type Answer } from '../engine/contract.js';
import { readLength } from '../engine/layout.js';
import type { NativeEnd } from '../engine/native/native-end.js';
import type { Attachment } from '../lifecycle/end.js';
import { NO_BYTES } from '../lifecycle/state.js';
import { BYTES_PER_TRY, SIZE_BYTES, channelFailure } from './protocol.js';

export const NO_MESSAGE = Symbol('no message');
const EMPTY_RECORD = Symbol('empty record');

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
  /** The codec, except that it gives EMPTY_RECORD for the record that announces a long message. */
  private readonly recordCoding: Coding<T | typeof EMPTY_RECORD>;

  constructor(
    attachment: Attachment,
    coding: Coding<T>,
    private readonly mostBytes: number,
  ) {
    super(attachment, coding);
    this.waits.readiesKeepAlive = false;
    const { parse } = coding;
    this.recordCoding = {
      ...(coding as Coding<T | typeof EMPTY_RECORD>),
      decode: (bytes) => (this.checkSize(bytes.length) ? coding.decode(bytes) : EMPTY_RECORD),
      parse: parse && ((text) => (this.checkText(text) ? parse(text) : EMPTY_RECORD)),
    };
  }

  /** The next message, unless a `receive` is ahead or the event loop is due. */
  takeNow(): T | typeof NO_MESSAGE {
    if (!this.waits.mayAnswerNow()) return NO_MESSAGE;
    const value = this.take(Flag.None) as T;
    return this.outcome === Status.Ok ? value : NO_MESSAGE;
  }

  /**
   * A peer that has gone may have left part of a message, which nobody will ever receive. Reads
   * past that, and returns true unless it has come upon a whole message, or cannot tell yet.
   */
  dropUnfinished(): boolean {
    if (this.readAhead || !this.waits.mayAnswerNow()) return false;
    if (this.queue.countEnds().writers > 0) return false;
    try {
      const value = this.take(Flag.None) as T;
      if (this.outcome !== Status.Ok) return true;
      this.readAhead = () => value;
    } catch (error) {
      this.readAhead = () => {
        throw error;
      };
    }
    return false;
  }

  override ready(): Promise<boolean> {
    return this.readAhead ? this.pacer.result(true) : super.ready();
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

  protected override take(flags: Flag): T | undefined {
    const { readAhead } = this;
    if (readAhead) {
      this.readAhead = undefined;
      return this.deliver(readAhead());
    }
    for (let budget = BYTES_PER_TRY; budget > 0;) {
      if (this.expecting === Expecting.Message) {
        const value = this.takeWith(this.recordCoding, flags);
        if (value !== EMPTY_RECORD) return value;
        this.expecting = Expecting.Size;
      }
      const length = this.expecting === Expecting.Size ? this.readSize() : this.readPiece();
      if (length < 0) return this.miss(length);
      if (length === 0) this.stopAssembling();
      else if (this.missing === 0) {
        const bytes = this.stopAssembling();
        if (bytes) return this.deliver(this.coding.decode(bytes));
      }
      budget -= SIZE_BYTES + length;
    }
    return this.miss(Status.Busy);
  }

  /** Text is measured in bytes only if it could be over the limit. */
  private checkText(text: string): number {
    return 3 * text.length > this.mostBytes ? this.checkSize(encodeText(text).length) : text.length;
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
    const length = this.core.get(sizeField, Flag.None);
    if (length === Status.TooSmall || (length > 0 && length < SIZE_BYTES)) throw corrupt();
    if (length <= 0) return length;
    const size = (this.missing = readLength(sizeField, 0, SIZE_BYTES, -1));
    this.expecting = Expecting.Pieces;
    this.prefaulted = size < PREFAULT_BYTES ? size : 0;
    this.assembly = this.allocate(this.checkSize(size));
    return length;
  }

  private readPiece(): Answer {
    const { core, assembly, missing } = this;
    const at = assembly ? assembly.length - missing : 0;
    if (assembly && at >= this.prefaulted) {
      (core as NativeEnd).prefault(assembly, at, PREFAULT_BYTES);
      this.prefaulted = at + PREFAULT_BYTES;
    }
    let length = core.getAt(assembly ?? NO_BYTES, at, Flag.None);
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
