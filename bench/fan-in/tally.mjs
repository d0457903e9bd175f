// Checks each writer's order, and times one stretch during which all of them are writing.
/** @import { Reading, Trial } from '../contract.js' */
import { Tally } from '../messages.mjs';

/** The byte of a message that names its writer; the number takes the four before it. */
export const WRITER_AT = 4;

const WARM_UP_MS = 250;
const MEASURED_MS = 250;
const BETWEEN_LOOKS = 1024;

export class FanInTally extends Tally {
  #writers;
  #stop;
  #untilLook = BETWEEN_LOOKS;
  #deadline = performance.now() + WARM_UP_MS;
  /** @type {Reading[]} the start and the end of the measured stretch */
  #marks = [];

  /**
   * @param {Trial} trial
   * @param {() => void} stop tells the writers to finish
   */
  constructor(trial, stop) {
    super(trial);
    this.#writers = Array.from({ length: trial.writers ?? 1 }, () => new Tally(trial));
    this.#stop = stop;
  }

  /**
   * @override
   * @param {Uint8Array} bytes
   * @param {number} length
   * @returns {boolean} whether more is to come from this message's writer
   */
  bytes(bytes, length) {
    if (--this.#untilLook === 0) this.#look();
    return this.#writers[bytes[WRITER_AT]].bytes(bytes, length);
  }

  /** @override */
  read() {
    const [start, end] = this.#marks;
    return {
      messages: end.total - start.total,
      seconds: end.seconds - start.seconds,
      cpuSeconds: end.cpuSeconds - start.cpuSeconds,
      total: this.#total(),
    };
  }

  #total() {
    return this.#writers.reduce((sum, writer) => sum + writer.read().total, 0);
  }

  #look() {
    this.#untilLook = BETWEEN_LOOKS;
    if (this.#marks.length === 2 || performance.now() < this.#deadline) return;
    this.#deadline = performance.now() + MEASURED_MS;
    if (this.#marks.push({ ...super.read(), total: this.#total() }) === 2) this.#stop();
  }
}
