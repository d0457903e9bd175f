import { failure } from '../base/errors.js';
import { Word, type QueueEvent } from '../engine/layout.js';
import { soon, startTimer } from './clock.js';

interface Watch {
  expected: number;
  listeners: Set<() => void>;
}

/** Lets all the listeners to an event share one wait for it. */
export abstract class EventWatches {
  private readonly watches: (Watch | undefined)[] = [];

  /** Arranges a call of `fire` after the next wake. False if the event has left `expected`. */
  protected abstract start(event: QueueEvent, expected: number): boolean;

  /** Lets go of whatever `start` has left waiting. */
  protected stop(_event: QueueEvent): void {}

  abstract close(): void;

  watch(event: QueueEvent, expected: number, listener: () => void): boolean {
    let watch = this.watches[event];
    if (watch?.expected !== expected) {
      // The event's value has changed, so the earlier listeners are due, though no wake came yet.
      if (watch) {
        watch.listeners.delete(listener);
        watch.listeners.forEach(soon);
        this.watches[event] = undefined;
      }
      if (!this.start(event, expected)) return false;
      watch = this.watches[event] = { expected, listeners: new Set() };
    }
    watch.listeners.add(listener);
    return true;
  }

  unwatch(listener: () => void): void {
    this.watches.forEach((watch, event) => {
      if (!watch?.listeners.delete(listener) || watch.listeners.size > 0) return;
      this.watches[event] = undefined;
      this.stop(event);
    });
  }

  fire(event: QueueEvent): void {
    const watch = this.watches[event];
    this.watches[event] = undefined;
    if (watch) for (const listener of watch.listeners) listener();
  }
}

/** Without Atomics.waitAsync, or a thread for the addon to wait on, a watch polls this often. */
export const POLL_MS = 2;

/** For a queue in a SharedArrayBuffer. */
export class AtomicsSleeper extends EventWatches {
  /** The events that an Atomics.waitAsync is outstanding on, with the value that it expected. */
  private readonly waiting = new Map<QueueEvent, number>();

  constructor(private readonly header: Int32Array) {
    super();
  }

  sleep(event: QueueEvent, expected: number, ms: number): void {
    try {
      Atomics.wait(this.header, Word.Events + event, expected, ms);
    } catch (cause) {
      throw failure(
        'UNSUPPORTED',
        'this thread is not allowed to block; use the call without Sync',
        { cause },
      );
    }
  }

  protected start(event: QueueEvent, expected: number): boolean {
    const { waiting } = this;
    if (waiting.get(event) === expected) return true;
    const fire = (): void => {
      // A newer watch has replaced this one, and gets its own wake. Firing it now would be early.
      if (waiting.get(event) !== expected) return;
      waiting.delete(event);
      this.fire(event);
    };
    const wait = Atomics.waitAsync?.(this.header, Word.Events + event, expected);
    if (!wait) startTimer(fire, POLL_MS);
    else if (wait.async) void wait.value.then(fire);
    else return false;
    waiting.set(event, expected);
    return true;
  }

  /** A wake is the only way to end an Atomics.waitAsync, which would otherwise pin this object. */
  protected override stop(event: QueueEvent): void {
    if (this.waiting.has(event)) Atomics.notify(this.header, Word.Events + event);
  }

  close(): void {
    for (const event of this.waiting.keys()) this.stop(event);
  }
}
