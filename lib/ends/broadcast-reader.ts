import { checkChoice, checkFunction, checkOptions } from '../base/arguments.js';
import { Area } from '../codecs/area.js';
import { Flag, Status } from '../engine/contract.js';
import type { NativeEnd } from '../engine/native/native-end.js';
import { END_OPTIONS, type EndOptions } from '../lifecycle/end.js';
import { NO_BYTES } from '../lifecycle/state.js';
import { callUserCode } from '../waiting/clock.js';
import { BUSY, isMiss, type Miss } from './reader.js';
import { RecordReader } from './record-reader.js';

export interface BroadcastReaderOptions extends EndOptions {
  /**
   * `'now'`, the default: what is written after it attaches. `'oldest'`: all that the ring holds.
   *
   * A writer frees up to 1/32 of the ring before it needs it, so `'oldest'`, and a reader that was
   * overtaken, may get that much less than a full ring.
   */
  from?: 'now' | 'oldest' | undefined;
  /**
   * Gets the size of each gap, before the message that follows the gap is delivered.
   *
   * That message is still in the queue, so this may read, clear, or abort the pending `receive`.
   * What it throws is an uncaught exception. A batch ends at a gap.
   */
  onMissed?: ((count: number) => void) | undefined;
}

/** @internal */
export function checkReaderOptions(given: unknown = {}): BroadcastReaderOptions {
  const options = checkOptions('the options of a reader', given, [
    'from',
    'onMissed',
    ...END_OPTIONS,
  ]);
  if (options.from !== undefined) checkChoice('from', options.from, ['now', 'oldest']);
  if (options.onMissed !== undefined) checkFunction('onMissed', options.onMissed);
  return options;
}

/** A reader of a Broadcast. It has a position of its own. */
export class BroadcastReader<T> extends RecordReader<T> {
  /** @internal */
  declare readonly core: NativeEnd;
  /** @internal */
  private onMissed: BroadcastReaderOptions['onMissed'] = undefined;
  /** @internal The sum of what `onMissed` has been told. */
  private reported = 0;
  /** @internal */
  private missedAtClose = 0;
  /** @internal Counts reads and resets, to tell whether `onMissed` has made any. */
  private uses = 0;

  /**
   * How many messages were overwritten before this reader got to them.
   *
   * It stays readable after `close` or `reset`. A message that was peeked and then skipped counts
   * as received, even if it was overwritten between. A reader whose message is overwritten while it
   * copies it, eight times in a row, skips to the newest.
   */
  get missed(): number {
    return this.closed ? this.missedAtClose : this.core.missed(true);
  }

  override getInto(bytes: Uint8Array): number | undefined {
    if (!this.onMissed) return super.getInto(bytes);
    const length = this.look(() => this.copyInto(bytes, Flag.Peek | Flag.WillSkip), undefined);
    if (length !== undefined) this.core.skip(1, Flag.None);
    return length;
  }

  override peekLength(): number | undefined {
    return this.look(() => super.peekLength(), undefined);
  }

  override peekMany(max?: number): T[] {
    return this.look(() => super.peekMany(max), []);
  }

  override skip(count?: number): number {
    const skipped = super.skip(count);
    this.reportGap();
    return skipped;
  }

  override clear(): void {
    super.clear();
    this.reportGap();
  }

  override close(): void {
    this.missedAtClose = this.missed;
    super.close();
  }

  override abort(): void {
    this.missedAtClose = this.missed;
    super.abort();
  }

  /** @internal */
  start({ from, onMissed }: BroadcastReaderOptions): this {
    if (from === 'oldest') this.core.rewind();
    if (this.queue.shape.overflow) this.onMissed = onMissed;
    return this;
  }

  /** @internal */
  override begin(): void {
    this.uses++;
    super.begin();
  }

  /** @internal */
  override onReset(): void {
    this.uses++;
    super.onReset();
    this.reportGap();
  }

  /** @internal */
  override take(flags: Flag): T | Miss {
    if (!this.onMissed) return super.take(flags);
    const value = super.take(flags | Flag.NoGap);
    if (!isMiss(value) || flags & Flag.NoGap) return value;
    if (value !== BUSY) return this.reportGap() ? value : BUSY;
    const peekFlags = flags & Flag.Peek ? Flag.Peek : Flag.Peek | Flag.WillSkip;
    const bytes = this.look(() => this.peekBytes(peekFlags), BUSY);
    if (isMiss(bytes)) return bytes;
    if (!(flags & Flag.Peek)) this.core.skip(1, Flag.None);
    return this.coding.read(bytes, 0, bytes.size);
  }

  private peekBytes(flags: Flag): Area | Miss {
    const area = new Area(NO_BYTES);
    this.begin();
    let length;
    while ((length = this.core.get(area.bytes, 0, flags)) === Status.TooSmall)
      area.makeRoom(this.core.detail());
    area.size = length;
    return length < 0 ? this.miss(length) : area;
  }

  /**
   * Peeks, and reports the gap before what it saw. The peek comes first, since a writer could lap
   * the reader again during each slow callback. The message stays in the queue meanwhile, so a read
   * from within `onMissed` gets it in its turn; this one then looks once more, or gives `nothing`.
   */
  private look<Seen>(peek: () => Seen, nothing: Seen): Seen {
    for (let tries = 0; tries < 2 && !this.waits.isWithdrawn(); tries++) {
      let seen, stands;
      try {
        seen = peek();
      } finally {
        stands = this.reportGap();
      }
      if (stands) return seen;
    }
    return nothing;
  }

  /** False if `onMissed` has used this reader, or aborted the wait that is reading. */
  private reportGap(): boolean {
    const { onMissed, uses } = this;
    const gap = onMissed && !this.closed ? this.core.missed(false) - this.reported : 0;
    if (gap <= 0) return true;
    this.reported += gap;
    callUserCode(() => onMissed?.(gap));
    return uses === this.uses && (this.closed || !this.waits.isWithdrawn());
  }
}
