/** Looking at what waits in a queue without an end: see native/queue/glance.h. */
import { failure } from '../../base/errors.js';
import { kindOf } from '../../kinds/registry.js';
import { readLength } from '../layout.js';
import { addon, results } from './addon.js';
import { intact } from './last-error.js';
import type { NativeQueue } from './native-queue.js';

const BATCH_BYTES = 64 * 1024;

export interface Sighting {
  /** Messages or elements, valid until the next sighting. */
  messages: Uint8Array[];
  /** What left unseen before these: the bytes of a RecordFifo, or else their number. */
  missed: number;
  /** More than that left, and the counters cannot tell how much. */
  lostCount: boolean;
  /** Nothing more waits. */
  caughtUp: boolean;
  /** And nothing more is to be seen. */
  finished: boolean;
}

export class Glance {
  private readonly progress: object;
  private buffer = new Uint8Array(BATCH_BYTES);

  /** Unless it `follows`, it finishes after what waits at its first sighting. */
  constructor(
    private readonly queue: NativeQueue,
    follows: boolean,
  ) {
    const progress = addon.startGlance(queue.id, Number(follows));
    if (typeof progress === 'number') throw failure('NO_SPACE', 'out of memory');
    this.progress = progress;
  }

  next(): Sighting {
    const size = addon.glance(this.queue.id, this.progress, this.buffer);
    intact(size);
    const [needed, missed, lostCount, caughtUp, finished] = results;
    const messages = this.split(size);
    if (needed > 0) this.buffer = new Uint8Array(needed);
    return {
      messages,
      missed,
      lostCount: lostCount !== 0,
      caughtUp: caughtUp !== 0,
      finished: finished !== 0,
    };
  }

  private split(size: number): Uint8Array[] {
    const { shape } = this.queue;
    const kind = kindOf(shape);
    const field = kind.carries === 'elements' ? 0 : kind.fieldBytes(shape);
    const messages = [];
    for (let at = 0; at < size;) {
      const length = field ? readLength(this.buffer, at, field, -1) : shape.elementSize;
      messages.push(this.buffer.subarray(at + field, (at += field + length)));
    }
    return messages;
  }
}
