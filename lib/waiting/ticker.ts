/**
 * No wake tells of a peer's death, so a waiting end also looks for itself now and then. One timer
 * does that for all the ends of a thread, and keeps the process alive while any of them should.
 */
import { setTimerRef, startTimer, stopTimer, type Timer } from './clock.js';

/** The longest sleep that an engine asks for. */
const TICK_MS = 100;
/** Each end's tick is a system call, so many ends tick slower. A death must show in 250 ms. */
const MANY_ENDS = 250;
const SLOW_TICK_MS = 150;

export interface Ticked {
  /** Returns whether it still waits. */
  tick(): boolean;
  wake: () => void;
}

/** One end's use of the shared timer. It stops at the first tick when the end is not waiting. */
export class Ticker {
  private static readonly started = new Set<Ticker>();
  private static timer: Timer | undefined = undefined;
  private static keepingAlive = 0;

  private isStarted = false;
  private keepsAlive = false;
  /** For a sleep that must end before the next tick. */
  private early: Timer | undefined = undefined;
  private earlyMs = 0;

  constructor(private readonly owner: Ticked) {}

  private static schedule(): void {
    const ms = Ticker.started.size > MANY_ENDS ? SLOW_TICK_MS : TICK_MS;
    Ticker.timer = startTimer(() => {
      Ticker.schedule();
      for (const ticker of Ticker.started) if (!ticker.owner.tick()) ticker.stop();
    }, ms);
    setTimerRef(Ticker.timer, Ticker.keepingAlive > 0);
  }

  /** Has the owner look again at each tick, and after `ms` if that is shorter than a tick. */
  within(ms: number): void {
    if (ms < TICK_MS) this.wakeEarly(ms);
    if (this.isStarted) return;
    this.isStarted = true;
    if (Ticker.started.add(this).size === 1) Ticker.schedule();
  }

  keepAlive(keepsAlive: boolean): void {
    if (keepsAlive === this.keepsAlive) return;
    this.keepsAlive = keepsAlive;
    Ticker.keepingAlive += keepsAlive ? 1 : -1;
    setTimerRef(Ticker.timer, Ticker.keepingAlive > 0);
  }

  stop(): void {
    this.keepAlive(false);
    stopTimer(this.early);
    this.early = undefined;
    this.isStarted = false;
    if (!Ticker.started.delete(this) || Ticker.started.size > 0) return;
    stopTimer(Ticker.timer);
    Ticker.timer = undefined;
  }

  private wakeEarly(ms: number): void {
    if (this.early && this.earlyMs <= ms) return;
    stopTimer(this.early);
    this.earlyMs = ms;
    this.early = startTimer(() => {
      this.early = undefined;
      this.owner.wake();
    }, ms);
    setTimerRef(this.early, false);
  }
}
