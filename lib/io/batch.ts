import { KfifoError, reasonOf } from '../base/errors.js';
import { allocate, giveBack, type Area } from '../codecs/area.js';
import { Flag, Goal, type Answer } from '../engine/contract.js';
import { Limit, readLength } from '../engine/layout.js';
import type { End } from '../lifecycle/end.js';
import { NOT_YET, type Job } from '../waiting/waits.js';

/** Elements, or messages behind their length fields, that go into the queue as room comes. */
export class Batch implements Job<void> {
  readonly goal = Goal.Ready;
  readonly keepsOrder = true;
  amount = 0;
  sent = 0;
  /** The error of a bad value that ended the batch early. Thrown once the rest is stored. */
  encodeError: Error | undefined = undefined;

  /** `rest` is what is left to store. It lies in `staging`, or else is the caller's array. */
  constructor(
    private readonly store: (bytes: Uint8Array, flags: Flag) => Answer,
    private readonly writer: End,
    private rest: Uint8Array,
    private readonly count: number,
    private readonly staging?: Area,
    private readonly flags = Flag.None,
  ) {
    this.pass(0);
  }

  attempt(lock = this.writer.state.retry): void | typeof NOT_YET {
    const { rest } = this;
    const most = Limit.DataBytes - (Limit.DataBytes % (this.writer.queue.shape.elementSize || 1));
    const part = rest.length > Limit.DataBytes ? rest.subarray(0, most) : rest;
    const stored = this.store(part, this.flags | lock);
    if ((this.sent += stored) < this.count) return (this.pass(stored), NOT_YET);
    if (this.staging) giveBack(this.staging);
    if (this.encodeError) throw this.encodeError;
  }

  /** The caller may reuse its array while this waits. */
  keepCopy(): this {
    if (!this.staging) this.rest = allocate(this.rest.length, () => this.rest.slice());
    return this;
  }

  private pass(count: number): void {
    const { rest } = this;
    const { shape } = this.writer.queue;
    const field = this.writer.kind.fieldBytes(shape);
    let at = field ? 0 : count * shape.elementSize;
    for (let left = field && count; left > 0; left--) at += field + readLength(rest, at, field, -1);
    if (at > 0) this.rest = rest.subarray(at);
    if (this.count === 0) this.amount = 0;
    else if (field) this.amount = readLength(rest, at, field, -1);
    else this.amount = this.flags & Flag.Whole ? this.count : 1;
  }
}

/** One error may fail several waits, so each batch gets a copy to say how far it got. */
export function withSent(error: unknown, sent: number): unknown {
  if (!(error instanceof KfifoError))
    return Object.isExtensible(error) ? Object.assign(error as object, { sent }) : error;
  const reason = reasonOf(error).replace(', and nothing was moved', '');
  const details = 'cause' in error ? { cause: error.cause } : {};
  return Object.assign(new KfifoError(error.code, `${reason} (${sent} sent)`, details), { sent });
}
