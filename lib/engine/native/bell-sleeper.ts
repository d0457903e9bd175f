import { builtin } from '../../base/host.js';
import { Status, type Answer, type Sleeper } from '../contract.js';
import type { QueueEvent } from '../layout.js';

/** Bun's sockets take a named pipe and then deliver nothing, and Deno's refuse one. */
export const hasBells =
  process.platform === 'linux' && !process.versions.bun && !process.versions.deno;

/** See native/queue/host.h. */
export interface BellOwner {
  listen(event: QueueEvent, expected: number): Answer;
  openBell(): Answer;
}

/** The bytes say nothing, so all bells read into this. */
const rings = new Uint8Array(256);

/**
 * Lets one end of a named queue sleep on its bell, which the event loop itself polls: see
 * native/queue/liveness/bells.h. `fallback` serves whenever the bell cannot.
 */
export class BellSleeper implements Sleeper {
  private bell: import('node:net').Socket | undefined = undefined;
  private hasTried = false;
  private listener: (() => void) | undefined = undefined;
  private usesFallback = false;

  constructor(
    private readonly end: BellOwner,
    private readonly fallback: Sleeper,
  ) {}

  sleep(event: QueueEvent, expected: number, ms: number): void {
    this.fallback.sleep(event, expected, ms);
  }

  watch(event: QueueEvent, expected: number, listener: () => void): boolean {
    let status =
      this.hasTried && !this.bell ? Status.Unsupported : this.end.listen(event, expected);
    if (status === Status.NotFound && this.renew()) status = this.end.listen(event, expected);
    if (status === Status.Ok) this.listener = listener;
    if (status === Status.Ok || status === Status.Busy) return status === Status.Ok;
    this.usesFallback = true;
    return this.fallback.watch(event, expected, listener);
  }

  unwatch(listener: () => void): void {
    this.listener = undefined;
    if (this.usesFallback) this.fallback.unwatch(listener);
    this.usesFallback = false;
  }

  close(): void {
    this.bell?.destroy();
    this.bell = undefined;
  }

  /** An end gets one bell. If that has been taken down, another would be too. */
  private renew(): boolean {
    this.close();
    if (this.hasTried) return false;
    this.hasTried = true;
    const fd = this.end.openBell();
    if (fd < 0) return false;
    const onread = { buffer: rings, callback: () => (this.listener?.(), true) };
    try {
      const options = { fd, readable: true, writable: false, onread };
      this.bell = new (builtin('net', 'a bell').Socket)(options);
    } catch {
      builtin('fs', 'a bell').closeSync(fd);
      return false;
    }
    // After an error the next tick looks again, and goes to the fallback.
    this.bell.unref().on('error', () => this.close());
    return true;
  }
}
