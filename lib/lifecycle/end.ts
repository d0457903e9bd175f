/// <reference lib="esnext.disposable" preserve="true" />
import { checkChoice, checkOptions } from '../base/arguments.js';
import type { KfifoError } from '../base/errors.js';
import type { Goal, PeerRule, QueueCore } from '../engine/contract.js';
import { Side, Status, type Answer, type EndCore } from '../engine/contract.js';
import type { Description } from '../kinds/description.js';
import { kindOf } from '../kinds/registry.js';
import type { Pacer } from '../waiting/pacer.js';
import { NOT_YET, type Job, type Waits } from '../waiting/waits.js';
import { endFailure } from './failures.js';
import { checkLabel } from './identity.js';
import { INSPECT, inspected, type InspectCall } from './inspection.js';
import { EndState, Phase } from './state.js';

export interface EndOptions {
  /**
   * When a wait fails because the other side has no end left: if its last end `'dies'` (the
   * default), if that end `'leaves'` in any way, or `'never'`, to wait for a new one.
   *
   * Each departure is reported once, after the data that was written before it. A writer that may
   * drop makes its own room, so only its `flush` hears of one.
   */
  failWhenPeer?: 'dies' | 'leaves' | 'never' | undefined;
  /**
   * How `ends()`, `kfifo stat` and errors call this end. At most 44 bytes of UTF-8.
   *
   * It must hold no NUL.
   */
  label?: string | undefined;
}

/** In the order of PeerRule. */
const PEER_RULES = ['dies', 'leaves', 'never'] as const;

/** @internal */
export const END_OPTIONS = ['failWhenPeer', 'label'];

/** @internal */
export function checkEndOptions(options: unknown = {}): [rule: PeerRule, label: string] {
  const { failWhenPeer = 'dies', label } = checkOptions(
    'the options of an end',
    options,
    END_OPTIONS,
  );
  const rule = PEER_RULES.indexOf(checkChoice('failWhenPeer', failWhenPeer, PEER_RULES));
  return [rule, checkLabel(label)];
}

/** What a queue gives a new end. */
export interface Attachment {
  queue: QueueCore;
  core: EndCore;
  side: Side;
  isStaged?: boolean;
  onClose: (end: End) => void;
}

/** What writers and readers have in common. An end belongs to the thread that made it. */
export abstract class End {
  /** @internal */
  readonly queue: QueueCore;
  /** @internal */
  readonly kind: Description;
  /** @internal */
  readonly core: EndCore;
  /** @internal */
  readonly state: EndState;
  /** @internal */
  readonly waits: Waits;
  /** @internal */
  protected readonly pacer: Pacer;
  /** @internal */
  private readonly attachment: Attachment;

  /** @internal */
  constructor(attachment: Attachment) {
    this.attachment = attachment;
    this.queue = attachment.queue;
    this.kind = kindOf(this.queue.shape);
    this.core = attachment.core;
    this.state = new EndState(this.core, (status, amount) => this.failure(status, amount));
    this.waits = this.state.waits;
    this.pacer = this.waits.pacer;
  }

  get closed(): boolean {
    return this.state.phase === Phase.Closed;
  }

  /**
   * Gives up this end; the stream goes on. Pending waits reject with `ERR_KFIFO_CLOSED`. It counts
   * as `abort` if data is lost that a Writable had accepted, or that was sent before `end()`.
   */
  close(): void {
    if (!this.closed) this.leave(this.attachment.side === Side.Writer && !this.state.storeRest());
  }

  /** Gives up this end as failed: the other side is told that it died. */
  abort(): void {
    this.leave(true);
  }

  private leave(failed: boolean): void {
    if (this.closed) return;
    this.state.close(failed);
    this.attachment.onClose(this);
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** Keeps the process alive until this end is closed, even while it is idle. */
  ref(): this {
    if (!this.closed) this.waits.setRef(true);
    return this;
  }

  /** Lets the process exit even while this end waits. */
  unref(): this {
    this.waits.setRef(false);
    return this;
  }

  /** @internal */
  [INSPECT](...call: InspectCall): string {
    const suffix = this.attachment.side === Side.Writer ? ' writer' : ' reader';
    return inspected(this.queue, suffix, this.closed, call);
  }

  /** @internal */
  onReset(): void {
    this.state.reset();
  }

  /** @internal */
  failure(status: Answer, amount = 0): KfifoError {
    return endFailure(this.queue, this.attachment.side, status, amount);
  }

  /** @internal Returns a count as it is, and 0 for "full" or "empty". Other statuses throw. */
  abstract check(answer: Answer, amount?: number): number;

  /** @internal */
  checkOpen(): void {
    if (this.closed) throw this.failure(Status.Closed);
  }

  /** @internal A job that ends when room or data is there, with the result that `judge` gives. */
  protected readyJob<Result>(
    goal: Goal,
    amount: number,
    judge: (met: boolean) => Result,
  ): Job<Result> {
    return {
      goal,
      amount,
      keepsOrder: false,
      attempt: () => {
        const status = this.core.check(goal, amount);
        if (status === Status.Pending) return NOT_YET;
        if (status === Status.Ok || status === Status.Ended) return judge(status === Status.Ok);
        throw this.failure(status, amount);
      },
    };
  }
}
