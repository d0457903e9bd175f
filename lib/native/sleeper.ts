import { QueueEvent } from '../layout.js';
import { Sleeper } from '../waiting/sleeper.js';
import { addon } from './addon.js';

/** If the system has no thread to spare for a watcher, a watch looks this often. */
const POLL_MS = 2;

/**
 * The sleepers that have had a watch, by their queue's id. It is kept on the addon, which
 * stays loaded, with its first callback, when a test runner evaluates this module again.
 */
const watched = (addon.watched ??= new Map<number, WeakRef<Sleeper>>());

/**
 * Only on request, because a wake through io_uring interrupts the thread as a signal does. Bun and
 * Deno have no libuv.
 */
const mayWatchOnLoop =
  process.env.KFIFO_IO_URING === '1' && !process.versions.bun && !process.versions.deno;

addon.onWake((ticket) => {
  watched
    .get(Math.floor(ticket / QueueEvent.Count))
    ?.deref()
    ?.fire(ticket % QueueEvent.Count);
}, mayWatchOnLoop);

/** For memory that Atomics.wait cannot sleep on. */
export class NativeSleeper extends Sleeper {
  private registered = false;

  constructor(private readonly id: number) {
    super();
  }

  sleep(event: QueueEvent, expected: number, ms: number): void {
    addon.sleep(this.id, event, expected, ms);
  }

  protected start(event: QueueEvent, expected: number): boolean {
    if (!this.registered) watched.set(this.id, new WeakRef(this));
    this.registered = true;
    const answer = addon.watch(this.id, event, expected);
    if (answer < 0) setTimeout(() => this.fire(event), POLL_MS).unref();
    return answer !== 0;
  }

  close(): void {
    watched.delete(this.id);
  }
}
