import { Status, type EndCore, type QueueCore } from '../engine/contract.js';
import { later, now } from '../waiting/clock.js';

const MOST_UNCHECKED = 255;
/** Checks that follow each other this closely are part of a burst. */
const BURST_MS = 1;

/**
 * The engine checks on each write that a named queue has not been replaced. That would cost more
 * than a whole write in JavaScript, so during a burst ever more writes go between two checks.
 */
export class NameCheck {
  private unchecked = 0;
  private allowance = 0;
  private lastCheck = 0;
  private expiring = false;

  constructor(
    private readonly queue: QueueCore,
    private readonly core: EndCore,
  ) {}

  /** Call before each write. False: the queue was replaced, so let the engine report that. */
  passes(): boolean {
    return --this.unchecked >= 0 || this.check();
  }

  private check(): boolean {
    this.unchecked = this.queue.name === undefined ? 2 ** 30 - 1 : 0;
    if (this.unchecked > 0) return true;
    if (this.core.checkName() !== Status.Ok) return false;
    const time = now();
    const more = Math.min(2 * this.allowance + 1, MOST_UNCHECKED);
    this.unchecked = this.allowance = time - this.lastCheck < BURST_MS ? more : 0;
    this.lastCheck = time;
    if (this.unchecked > 0 && !this.expiring) this.expireLater();
    return true;
  }

  /** Cancels the unchecked writes left from a burst, so that slow writes after it are checked. */
  private expireLater(): void {
    this.expiring = true;
    later(() => {
      this.expiring = false;
      this.unchecked = 0;
    });
  }
}
