import { abortError, type KfifoError } from '../base/errors.js';
import type { Answer, EndCore, Sleep } from '../engine/contract.js';
import { Goal, Status } from '../engine/contract.js';
import { LONGEST_TIMER_MS, setTimerRef, soon, startTimer, stopTimer, type Timer } from './clock.js';
import { Heap, type InHeap } from './heap.js';
import { spinWhenIdle, type Spinning } from './idle-spin.js';
import { KeepAlive } from './keep-alive.js';
import { LinkedList, type ListNode } from './linked-list.js';
import { Pacer, noteResult } from './pacer.js';
import { onAbort } from './signals.js';
import { Ticker, type Ticked } from './ticker.js';
import { deadlineAfter, timeLeft, type WaitLimits } from './wait-options.js';

export const NOT_YET = Symbol('not yet');

/** Something that an async call waits to do. */
export interface Job<Result> {
  goal: Goal;
  amount: number;
  /** True: later jobs wait until it is done. False: after its first try they may pass it. */
  keepsOrder: boolean;
  attempt(): Result | typeof NOT_YET;
  /** Called at once if it fails or is withdrawn, before any later job is tried. */
  onFailed?(error: unknown): void;
}

/** The end that the waits belong to. */
export interface Waiter {
  /** Status.Pending stands for a timeout, of `amount` milliseconds. */
  explain(status: Answer, amount: number): KfifoError;
  /** A job with `keepsOrder` has failed, other than by its own timeout or signal. */
  onOrderedFailed(): void;
  onOrderedDone(): void;
}

interface Entry extends ListNode<Entry>, InHeap {
  job: Job<unknown>;
  serial: number;
  /** Undefined once it is settled. */
  group: LinkedList<Entry> | Heap<Entry> | undefined;
  resolve: (value: never) => void;
  reject: (error: unknown) => void;
  timeout: number;
  deadline: number;
  timer: Timer | undefined;
  unlisten: (() => void) | undefined;
  /** Users' code has withdrawn it during its own attempt. */
  withdrawal: { error: unknown } | undefined;
}

/** Retries after "ready, but another end was quicker" before yielding to the event loop. */
const MAX_ROUNDS = 16;

const wantsLess = (a: Entry, b: Entry): boolean =>
  (a.job.amount - b.job.amount || a.serial - b.serial) < 0;

const isDeparture = (status: Answer): boolean =>
  status === Status.PeerDied || status === Status.PeerLeft;

/**
 * All the waiting of one end. Its jobs are in three groups: `queued`, `flushes` and `readies`. No
 * job can be done before the first of its group, so only three are ever tried, however many wait.
 */
export class Waits implements Spinning, Ticked {
  readonly pacer = new Pacer();
  /** Jobs in call order. One without `keepsOrder` moves to another group after its first try. */
  readonly queued = new LinkedList<Entry>();
  /** False for an end whose `ready` calls are its owner's, and not the user's. */
  readiesKeepAlive = true;
  /** Jobs could be done now, but the event loop turns first. */
  awaitsTurn = false;
  /** The signal of a call that is being tried at once, without a job. */
  signal: AbortSignal | undefined = undefined;
  private readonly flushes = new LinkedList<Entry>();
  private readonly readies = new Heap<Entry>(wantsLess);
  private readonly keepAlive = new KeepAlive();
  private readonly sleep: Sleep = { event: 0, expected: 0, limitMs: 0 };
  private readonly outcomes: (() => void)[] = [];
  private serial = 0;
  private armed = false;
  private wakesSoon = false;
  private attempting: Entry | undefined = undefined;
  /** Only one job is armed, so a tick can ask the engine's `maySleepOn` and need not arm again. */
  private armedOnce = false;
  private readonly ticker = new Ticker(this);

  readonly wake = (): void => {
    if (this.oldest() && this.pacer.mustWait()) this.pumpAfterTurn();
    else this.pump();
  };

  constructor(
    private readonly core: EndCore,
    private readonly waiter: Waiter,
  ) {}

  /** Blocks until the goal is met (true) or the stream has ended (false). */
  block(goal: Goal, amount: number, timeout: number, deadline: number): boolean {
    const { core } = this;
    let status = timeout === 0 ? Status.Busy : core.spinBriefly(goal, amount);
    if (status === Status.Pending) status = core.spinOn(goal, amount);
    if (status === Status.Pending || status === Status.Busy)
      status = this.sleepFor(goal, amount, timeout, deadline);
    if (status === Status.Ok || status === Status.Ended) return status === Status.Ok;
    const error = this.waiter.explain(status, amount);
    if (isDeparture(status)) this.failAll(error);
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
      // Do not arm now: `arm` reports a death only once, and a blocking caller must get that.
      this.wakeSoon();
    }
    return !this.queued.first;
  }

  submit<Result>(job: Job<Result>, { timeout, signal }: WaitLimits): Promise<Result> {
    return new Promise<Result>((resolve, reject) => {
      const entry: Entry = {
        job,
        serial: this.serial++,
        group: this.queued,
        resolve,
        reject,
        timeout,
        deadline: deadlineAfter(timeout),
        timer: undefined,
        unlisten: undefined,
        withdrawal: undefined,
        ahead: undefined,
        behind: undefined,
        index: 0,
      };
      this.queued.join(entry);
      if (this.queued.first === entry) this.begin(entry);
      if (!entry.group) return;
      if (timeout !== Infinity) this.startTimer(entry);
      if (signal) {
        const abort = (): void => this.withdraw(entry, abortError(signal));
        entry.unlisten = onAbort(signal, abort);
        if (signal.aborted) abort();
      }
    });
  }

  spinBriefly(): boolean {
    const job = this.oldest()?.job;
    const status = job ? this.core.spinBriefly(job.goal, job.amount) : Status.Ok;
    if (status === Status.Pending) return true;
    // Arming looks at the queue too, so a wait that is not to spin needs no further try.
    if (status === Status.Busy && !this.pacer.isWaiting() && this.armAll()) this.tidy();
    else this.wake();
    return false;
  }

  spinOn(): void {
    const job = this.oldest()?.job;
    if (job) this.core.spinOn(job.goal, job.amount);
    this.wake();
  }

  /** Whether a new call may finish at once: no job is ahead, and the pacer need not yield. */
  mayAnswerNow(): boolean {
    return this.queued.first === undefined && !this.pacer.mustWait();
  }

  /** Whether users' code has just aborted the call that is being tried. */
  isWithdrawn(): boolean {
    return this.attempting?.withdrawal !== undefined || this.signal?.aborted === true;
  }

  setRef(keepsAlive: boolean): void {
    this.keepAlive.set(keepsAlive);
    this.tidy();
  }

  get keepsAlive(): boolean {
    return this.keepAlive.duringWaits;
  }

  /** As `setRef`, but an end that is not waiting keeps nothing alive. */
  keepAliveDuringWaits(keepsAlive: boolean): void {
    this.keepAlive.duringWaits = keepsAlive;
    this.tidy();
  }

  close(): void {
    this.handOver();
    if (this.oldest()) this.failAll(this.waiter.explain(Status.Closed, 0));
    this.keepAlive.set(false);
    this.disarm();
    this.ticker.stop();
  }

  tick(): boolean {
    if (this.armedOnce && this.core.maySleepOn()) return true;
    this.wake();
    return this.oldest() !== undefined;
  }

  private oldest(): Entry | undefined {
    return this.queued.first ?? this.flushes.first ?? this.readies.first;
  }

  /**
   * Tries a new job, but arms only once the caller's synchronous code has finished. If the peer is
   * already gone, all the sends and the `end()` in that code then fail together, and no stream ends
   * with a gap.
   */
  private begin({ job, timeout }: Entry): void {
    const isLate = this.pacer.mustWait();
    // Not even a failure may overtake the results that wait for the event loop's turn.
    if (this.pacer.isWaiting()) return this.pumpAfterTurn();
    if (isLate && this.core.check(job.goal, job.amount) !== Status.Pending)
      return this.pumpAfterTurn();
    // A job that keeps order is submitted only after a try has failed.
    if (!job.keepsOrder) this.advance();
    if (!this.oldest()) return this.tidy();
    if (isLate || timeout === 0 || this.armed) soon(() => this.pump());
    else spinWhenIdle(this);
  }

  private sleepFor(goal: Goal, amount: number, timeout: number, deadline: number): Answer {
    const { core, sleep } = this;
    this.armedOnce = false;
    try {
      for (;;) {
        const status = core.arm(goal, amount, sleep);
        if (status !== Status.Pending) return status;
        const left = timeLeft(deadline);
        if (left <= 0) throw this.waiter.explain(Status.Pending, timeout);
        this.core.sleeper.sleep(sleep.event, sleep.expected, Math.min(left, sleep.limitMs));
      }
    } finally {
      if (!this.armed) core.disarm();
    }
  }

  /** A timer may fire early, and cannot be set for longer than 25 days. */
  private startTimer(entry: Entry): void {
    const expire = (): void => {
      if (timeLeft(entry.deadline) > 0) return this.startTimer(entry);
      this.pump();
      this.handOver();
      this.withdraw(entry, this.waiter.explain(Status.Pending, entry.timeout));
    };
    const ms = Math.max(1, Math.ceil(timeLeft(entry.deadline)));
    entry.timer = startTimer(expire, Math.min(ms, LONGEST_TIMER_MS));
    setTimerRef(entry.timer, false);
  }

  private leaveGroup(entry: Entry): void {
    const { group } = entry;
    group?.leave(entry);
    entry.group = undefined;
    if (group === this.queued && !group.first) this.waiter.onOrderedDone();
  }

  private remove(entry: Entry): void {
    this.leaveGroup(entry);
    if (entry.timer) stopTimer(entry.timer);
    entry.unlisten?.();
    noteResult();
  }

  /** Rejects a job. One that is running may have moved its message, so its attempt decides. */
  private withdraw(entry: Entry, error: unknown): void {
    if (entry === this.attempting) entry.withdrawal ??= { error };
    if (!entry.group || entry === this.attempting) return;
    entry.job.onFailed?.(error);
    this.remove(entry);
    this.handOver();
    entry.reject(error);
    // Not at once: the same signal may be about to abort the next job too.
    if (this.oldest()) this.wakeSoon();
    else this.tidy();
  }

  private fail(entry: Entry, error: unknown): void {
    if (entry.job.keepsOrder) this.waiter.onOrderedFailed();
    this.withdraw(entry, error);
  }

  private failAll(error: KfifoError): void {
    for (const group of [this.flushes, this.readies, this.queued]) {
      for (const entry of group.members()) this.fail(entry, error);
    }
  }

  private wakeSoon(): void {
    if (this.wakesSoon) return;
    this.wakesSoon = true;
    soon(() => {
      this.wakesSoon = false;
      this.wake();
    });
  }

  private pumpAfterTurn(): void {
    if (this.awaitsTurn) return;
    this.awaitsTurn = true;
    void this.pacer.nextTurn().then(() => {
      this.awaitsTurn = false;
      this.handOver();
      this.pump();
    });
  }

  /** A job that a synchronous call has forced ahead still lets the event loop turn. */
  private settle<Outcome>(settle: (outcome: Outcome) => void, outcome: Outcome): void {
    if (this.awaitsTurn) this.outcomes.push(() => settle(outcome));
    else settle(outcome);
  }

  private reject(entry: Entry, error: unknown): void {
    entry.job.onFailed?.(error);
    this.settle(entry.reject, error);
  }

  private handOver(): void {
    if (this.outcomes.length > 0) for (const settle of this.outcomes.splice(0)) settle();
  }

  /** Whether the entry is settled. */
  private attempt(entry: Entry): boolean {
    this.attempting = entry;
    try {
      const result = entry.job.attempt();
      if (result !== NOT_YET) this.settle(entry.resolve, result as never);
      else if (entry.withdrawal) this.reject(entry, entry.withdrawal.error);
      else return false;
    } catch (error) {
      if (entry.job.keepsOrder) this.waiter.onOrderedFailed();
      this.reject(entry, error);
    } finally {
      this.attempting = undefined;
    }
    this.remove(entry);
    return true;
  }

  private advance(): void {
    const { queued, flushes, readies } = this;
    while (flushes.first && this.attempt(flushes.first));
    while (readies.first && this.attempt(readies.first));
    for (let entry; (entry = queued.first);) {
      if (this.attempt(entry)) continue;
      if (entry.job.keepsOrder) break;
      this.leaveGroup(entry);
      (entry.group = entry.job.goal === Goal.Flushed ? flushes : readies).join(entry);
    }
  }

  /** Tries the jobs now, and puts those that are left to sleep. */
  pump(): void {
    if (this.attempting) return;
    this.advance();
    for (let round = 0; this.oldest() && !this.armAll(); round++) {
      if (round === MAX_ROUNDS) return this.pumpAfterTurn();
      this.advance();
    }
    this.tidy();
  }

  /** Arms the first job of each group. False if one of them should be tried again instead. */
  private armAll(): boolean {
    const { queued, flushes, readies } = this;
    this.armedOnce = false;
    if (!this.arm(queued.first) || !this.arm(flushes.first) || !this.arm(readies.first))
      return false;
    this.armedOnce =
      (queued.first ? 1 : 0) + (flushes.first ? 1 : 0) + (readies.first ? 1 : 0) === 1;
    return true;
  }

  private arm(entry: Entry | undefined): boolean {
    if (!entry) return true;
    const { goal, amount } = entry.job;
    const { sleep } = this;
    const status = this.core.arm(goal, amount, sleep);
    if (status === Status.Pending) {
      this.armed = true;
      this.ticker.within(sleep.limitMs);
      return this.core.sleeper.watch(sleep.event, sleep.expected, this.wake);
    }
    if (isDeparture(status)) this.failAll(this.waiter.explain(status, amount));
    else if (status !== Status.Ok && status !== Status.Ended)
      this.fail(entry, this.waiter.explain(status, amount));
    return false;
  }

  private disarm(): void {
    if (!this.armed) return;
    this.armed = this.armedOnce = false;
    this.core.sleeper.unwatch(this.wake);
    this.core.disarm();
  }

  private tidy(): void {
    const waiting = this.oldest() !== undefined;
    if (!waiting) this.disarm();
    const counts = this.readiesKeepAlive ? waiting : this.queued.first !== undefined;
    this.ticker.keepAlive(counts && this.keepAlive.duringWaits);
  }
}
