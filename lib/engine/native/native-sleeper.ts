import { setTimerRef, startTimer } from '../../waiting/clock.js';
import { Sleeper } from '../../waiting/sleeper.js';
import type { QueueEvent } from '../layout.js';
import { addon } from './addon.js';

/** If the system has no thread to spare for a watcher, a watch looks this often. */
const POLL_MS = 2;

/** For memory that Atomics.wait cannot sleep on. */
export class NativeSleeper extends Sleeper {
  /** The addon holds it weakly. */
  private listener: ((event: QueueEvent) => void) | undefined = undefined;

  constructor(private readonly id: number) {
    super();
  }

  sleep(event: QueueEvent, expected: number, ms: number): void {
    addon.sleep(this.id, event, expected, ms);
  }

  protected start(event: QueueEvent, expected: number): boolean {
    if (!this.listener) {
      this.listener = (woken) => this.fire(woken);
      addon.onWake(this.id, this.listener);
    }
    const answer = addon.watch(this.id, event, expected);
    if (answer < 0)
      setTimerRef(
        startTimer(() => this.fire(event), POLL_MS),
        false,
      );
    return answer !== 0;
  }

  close(): void {
    this.listener = undefined;
  }
}
