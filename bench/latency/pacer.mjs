// Sends numbered messages on a schedule. It sleeps in Atomics.wait: a timer cannot hold 1 kHz, and
// its own cost would hide the differences between channels.
/** @import { Port } from './contract.js' */
import { setTimeout as sleep } from 'node:timers/promises';

const WARM_UP_BURSTS = 20;
const BURST_LENGTH = 500;
// Node 20 optimises a short function only after thousands of calls, and that work is done once.
const WARM_UP_WAKES = 10_000;
const WAKE_GAP_MS = 0.12;
const SETTLE_MS = 30;

export const WARM_UP_MESSAGES = WARM_UP_BURSTS * BURST_LENGTH + WARM_UP_WAKES;

const neverNotified = new Int32Array(new SharedArrayBuffer(4));

export class Pacer {
  #send;
  #sent = 0;

  /** @param {Port['send']} send */
  constructor(send) {
    this.#send = send;
  }

  /** Bursts get the busy path compiled; spaced messages, the path that sleeps and wakes. */
  async warmUp() {
    for (let burst = 0; burst < WARM_UP_BURSTS; burst++) {
      this.send(BURST_LENGTH, 0);
      await sleep(1);
    }
    await sleep(SETTLE_MS);
    this.send(WARM_UP_WAKES, WAKE_GAP_MS);
    await sleep(SETTLE_MS);
  }

  /**
   * @param {number} count
   * @param {number} gapMs
   */
  send(count, gapMs) {
    const start = performance.now();
    for (let i = 1; i <= count; i++) {
      const early = start + i * gapMs - performance.now();
      if (early > 0) Atomics.wait(neverNotified, 0, 0, early);
      this.#send(this.#sent++);
    }
  }
}
