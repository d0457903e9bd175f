/**
 * Timers built from parts that no test library fakes. They serve where fakes were installed before
 * kfifo was loaded, and have left no way to the real ones.
 */

/** Calls back from the event loop. A new channel each time: a reused one starves the loop. */
export function spareImmediate(callback: () => void): void {
  const { port1, port2 } = new MessageChannel();
  port1.addEventListener('message', () => {
    port1.close();
    callback();
  });
  port1.start();
  port2.postMessage(0);
}

/** An Atomics.waitAsync keeps no process alive, so a port does that while any timer should. */
let channel: InstanceType<typeof MessageChannel> | undefined;
const referenced = new Set<SpareTimer>();

export class SpareTimer {
  private readonly word = new Int32Array(new SharedArrayBuffer(4));
  private pending = true;

  constructor(callback: () => void, ms: number) {
    const fire = (): void => {
      if (!this.pending) return;
      this.stop();
      callback();
    };
    const { value } = Atomics.waitAsync(this.word, 0, 0, Math.max(1, ms));
    // Outside the promise, so that a callback which throws is not a rejection.
    void Promise.resolve(value).then(() => this.pending && spareImmediate(fire));
    this.ref();
  }

  ref(): void {
    if (!this.pending) return;
    referenced.add(this);
    (channel ??= new MessageChannel()).port1.ref?.();
  }

  unref(): void {
    if (referenced.delete(this) && referenced.size === 0) channel?.port1.unref?.();
  }

  stop(): void {
    this.pending = false;
    this.unref();
    Atomics.notify(this.word, 0);
  }
}
