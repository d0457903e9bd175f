import { startTimer } from '../../waiting/clock.js';
import { EventWatches, POLL_MS } from '../../waiting/sleeper.js';
import type { QueueEvent } from '../layout.js';
import { addon } from './addon.js';

/** For memory that Atomics.wait cannot sleep on. */
export class NativeSleeper extends EventWatches {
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
    if (answer < 0) startTimer(() => this.fire(event), POLL_MS).unref?.();
    return answer !== 0;
  }

  close(): void {
    this.listener = undefined;
  }
}
