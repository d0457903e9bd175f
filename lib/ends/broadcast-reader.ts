import { checkChoice, checkFunction, checkOptions } from '../base/arguments.js';
import type { Flag } from '../engine/contract.js';
import type { NativeEnd } from '../engine/native/native-end.js';
import type { EndOptions } from '../lifecycle/end.js';
import { callUserCode } from '../waiting/clock.js';
import { RecordReader } from './record-reader.js';

export interface BroadcastReaderOptions extends EndOptions {
  /** `'now'`, the default: what is written after it attaches. `'oldest'`: all that the ring holds. */
  from?: 'now' | 'oldest';
  /** Gets the size of each gap, before the message that follows the gap is delivered. */
  onMissed?: (count: number) => void;
}

/** @internal */
export function checkReaderOptions(given: unknown = {}): BroadcastReaderOptions {
  const options = checkOptions('the options of a reader', given, [
    'from',
    'onMissed',
    'failWhenPeer',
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

  /** How many messages were overwritten before this reader got to them. */
  get missed(): number {
    return this.closed ? this.missedAtClose : this.core.missed(true);
  }

  override getInto(bytes: Uint8Array): number | undefined {
    return this.noticingGaps(() => super.getInto(bytes));
  }

  override peekLength(): number | undefined {
    return this.noticingGaps(() => super.peekLength());
  }

  override peekMany(max?: number): T[] {
    return this.noticingGaps(() => super.peekMany(max));
  }

  override skip(count?: number): number {
    return this.noticingGaps(() => super.skip(count));
  }

  override clear(): void {
    this.noticingGaps(() => super.clear());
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
  protected override take(flags: Flag): T | undefined {
    return this.onMissed ? this.noticingGaps(() => super.take(flags)) : super.take(flags);
  }

  /** The read comes first: a writer could lap the reader again during each slow callback. */
  private noticingGaps<Result>(read: () => Result): Result {
    try {
      return read();
    } finally {
      const { onMissed, outcome } = this;
      const gap = onMissed ? this.core.missed(false) - this.reported : 0;
      if (onMissed && gap > 0) {
        this.reported += gap;
        callUserCode(() => onMissed(gap));
        this.outcome = outcome;
      }
    }
  }
}
