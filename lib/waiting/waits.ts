import { Status, type Answer, type EndCore, type Goal, type Sleep } from '../engine.js';
import { abortError, type KfifoError } from '../errors.js';
import { KeepAlive, LONGEST_TIMER_MS, setTimerRef } from './keep-alive.js';
import { Line, type InLine } from './line.js';
import { deadlineAfter, timeLeft, timedOut, type Patience } from './options.js';
import { mustYield, nextTurn } from './pacer.js';
import type { Sleeper } from './sleeper.js';

export const NOT_YET = Symbol('not yet');

/** Something that an async call waits to do. */
export interface Job<Result> {
  goal: Goal;
  amount: number;
  /** Whether later jobs wait until this one is done. Otherwise it steps aside after its first try. */
  holdsLine: boolean;
  attempt(): Result | typeof NOT_YET;
}

interface Entry extends InLine<Entry> {
  job: Job<unknown>;
  /** Undefined once it is settled. */
  line: Line<Entry> | undefined;
  resolve: (value: never) => void;
  reject: (error: unknown) => void;
  timeout: number;
  deadline: number;
  timer: NodeJS.Timeout | undefined;
  unlisten: (() => void) | undefined;
}

/** Rounds of "ready, but another end was quicker" before the event loop gets a turn. */
const MAX_ROUNDS = 16;

/** All the waiting of one end. */
export class Waits {
  /** Jobs in call order. Only the first is tried. */
  readonly queued = new Line<Entry>();
  private readonly aside = new Line<Entry>();
  private readonly keepAlive = new KeepAlive();
  private readonly sleep: Sleep = { event: 0, expected: 0, limitMs: 0 };
  private readonly wake = (): void => this.pump(false);
  private waking = false;
  private attempting: Entry | undefined = undefined;
  /** Ends each sleep, and keeps the process alive meanwhile. */
  private ticker: NodeJS.Timeout | undefined = undefined;
  private tickerMs = 0;

  constructor(
    private readonly core: EndCore,
    private readonly sleeper: Sleeper,
    private readonly explain: (status: Answer, amount: number) => KfifoError,
  ) {}

  /** Blocks until the goal is met (true) or the stream has ended (false). */
  block(goal: Goal, amount: number, timeout: number, deadline: number): boolean {
    const { core, sleep } = this;
    let status = timeout === 0 ? Status.Pending : core.spin(goal, amount);
    while (
      status === Status.Pending &&
      (status = core.arm(goal, amount, sleep)) === Status.Pending
    ) {
      const left = timeLeft(deadline);
      if (left <= 0) throw timedOut(timeout);
      this.sleeper.sleep(sleep.event, sleep.expected, Math.min(left, sleep.limitMs));
    }
    if (status === Status.Ok || status === Status.Ended) return status === Status.Ok;
    const error = this.explain(status, amount);
    if (status === Status.PeerDied) this.rejectAll(error);
    throw error;
  }

  /** Does the queued jobs first, so that a blocking call keeps its place behind them. */
  blockForQueued(timeout: number, deadline: number): void {
    while (!this.catchUp() && !this.attempting) {
      const { goal, amount } = (this.queued.first as Entry).job;
      this.block(goal, amount, timeout, deadline);
    }
  }

  /** Does what queued jobs can be done now, and tells whether none is left. */
  catchUp(): boolean {
    if (this.queued.first && !this.attempting) {
      this.advance();
      // Arming reports a death once only, and a blocking caller must be the one to hear of it.
      this.wakeSoon();
    }
    return !this.queued.first;
  }

  submit<Result>(job: Job<Result>, { timeout, signal }: Patience): Promise<Result> {
    return new Promise<Result>((resolve, reject) => {
      const deadline = deadlineAfter(timeout);
      const line = this.queued;
      const entry: Entry = {
        job,
        line,
        resolve,
        reject,
        timeout,
        deadline,
        timer: undefined,
        unlisten: undefined,
        ahead: undefined,
        behind: undefined,
      };
      line.join(entry);
      if (line.first === entry) {
        if (mustYield()) void nextTurn().then(this.wake);
        else this.pump(timeout > 0);
      }
      if (!entry.line) return;
      if (timeout !== Infinity) this.startTimer(entry);
      if (signal) {
        const abort = (): void => this.cancel(entry, abortError(signal));
        signal.addEventListener('abort', abort);
        entry.unlisten = () => signal.removeEventListener('abort', abort);
        if (signal.aborted) abort();
      }
    });
  }

  setRef(keepsAlive: boolean): void {
    this.keepAlive.set(keepsAlive);
    this.updateTicker();
  }

  close(error: () => KfifoError): void {
    if (this.oldest()) this.rejectAll(error());
    this.keepAlive.set(false);
    clearTimeout(this.ticker);
  }

  private oldest(): Entry | undefined {
    return this.queued.first ?? this.aside.first;
  }

  /** A timer may fire early, and cannot be set for longer than 25 days. */
  private startTimer(entry: Entry): void {
    const expire = (): void => {
      if (timeLeft(entry.deadline) > 0) return this.startTimer(entry);
      this.pump(false);
      this.cancel(entry, timedOut(entry.timeout));
    };
    entry.timer = setTimeout(
      expire,
      Math.min(Math.max(1, Math.ceil(timeLeft(entry.deadline))), LONGEST_TIMER_MS),
    );
    setTimerRef(entry.timer, false);
  }

  private remove(entry: Entry): void {
    entry.line?.leave(entry);
    entry.line = undefined;
    if (entry.timer) clearTimeout(entry.timer);
    entry.unlisten?.();
  }

  /** A job whose own codec aborts it or closes the end has moved its message, and so completes. */
  private cancel(entry: Entry, error: Error): void {
    if (!entry.line || entry === this.attempting) return;
    this.remove(entry);
    entry.reject(error);
    // Not at once: the same signal may be about to abort the next job too.
    this.wakeSoon();
  }

  private wakeSoon(): void {
    if (this.waking) return;
    this.waking = true;
    void Promise.resolve().then(() => {
      this.waking = false;
      this.wake();
    });
  }

  private rejectAll(error: KfifoError): void {
    for (const line of [this.aside, this.queued]) {
      for (let entry = line.first; entry; entry = entry.behind) this.cancel(entry, error);
    }
  }

  /** Whether the entry is settled. */
  private attempt(entry: Entry): boolean {
    this.attempting = entry;
    try {
      const result = entry.job.attempt();
      if (result === NOT_YET) return false;
      entry.resolve(result as never);
    } catch (error) {
      entry.reject(error);
    } finally {
      this.attempting = undefined;
    }
    this.remove(entry);
    return true;
  }

  private advance(): void {
    for (let entry = this.aside.first; entry; entry = entry.behind) this.attempt(entry);
    for (let entry; (entry = this.queued.first);) {
      if (this.attempt(entry)) continue;
      if (entry.job.holdsLine) break;
      this.queued.leave(entry);
      (entry.line = this.aside).join(entry);
    }
  }

  private pump(maySpin: boolean): void {
    if (this.attempting) return;
    this.advance();
    const job = maySpin ? this.oldest()?.job : undefined;
    if (job && this.core.spin(job.goal, job.amount) !== Status.Pending) this.advance();
    for (let round = 0; this.oldest() && !this.armAll(); round++) {
      if (round === MAX_ROUNDS) return void nextTurn().then(this.wake);
      this.advance();
    }
    this.updateTicker();
  }

  /** False if some job should be tried again instead. */
  private armAll(): boolean {
    if (this.queued.first && !this.arm(this.queued.first)) return false;
    for (let entry = this.aside.first; entry; entry = entry.behind)
      if (!this.arm(entry)) return false;
    return true;
  }

  private arm(entry: Entry): boolean {
    const { goal, amount } = entry.job;
    const { sleep } = this;
    const status = this.core.arm(goal, amount, sleep);
    if (status === Status.Pending) {
      this.tickWithin(sleep.limitMs);
      return this.sleeper.watch(sleep.event, sleep.expected, this.wake);
    }
    if (status === Status.PeerDied) this.rejectAll(this.explain(status, amount));
    else if (status !== Status.Ok && status !== Status.Ended)
      this.cancel(entry, this.explain(status, amount));
    return false;
  }

  /** One timer serves many short sleeps; it lapses when it finds nothing to wait for. */
  private tickWithin(ms: number): void {
    if (this.ticker && this.tickerMs <= ms) return;
    clearTimeout(this.ticker);
    this.tickerMs = ms;
    this.ticker = setTimeout(() => {
      this.ticker = undefined;
      this.wake();
    }, ms);
  }

  private updateTicker(): void {
    setTimerRef(this.ticker, this.keepAlive.duringWaits && this.oldest() !== undefined);
  }
}
