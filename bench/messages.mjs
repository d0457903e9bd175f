// Numbers messages at the near end and checks them at the far end.
/** @import { Message, Reading, Trial } from './contract.js' */

export const RING_BYTES = 1 << 20;

// The reader's clock is driven by markers in the stream, so it times exactly the messages between
// them and is not read once a message. A later START supersedes an earlier one.
export const START = -1;
export const STOP = -2;

/**
 * The messages between two looks at the clock; at least two batches fit in a ring.
 * @param {Trial} trial
 */
export const batchLength = ({ size }) => Math.min(1024, RING_BYTES / 2 / size);

/**
 * Bytes carry their number at both ends, so that a torn message shows.
 * @param {Trial} trial
 * @returns {(sequence: number) => Message}
 */
export function stamper({ payload, size }) {
  if (payload === 'int32') return (sequence) => sequence;
  const bytes = new Uint8Array(size).fill(0x5a);
  const fields = new DataView(bytes.buffer);
  return (sequence) => {
    fields.setInt32(0, sequence, true);
    fields.setInt32(size - 4, sequence, true);
    return bytes;
  };
}

/**
 * @param {Uint8Array} bytes
 * @param {number} at
 */
const int32At = (bytes, at) =>
  bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);

export class Tally {
  #size;
  #next = 0;
  #start = this.#sample();

  /** @param {Trial} trial */
  constructor({ size }) {
    this.#size = size;
  }

  /**
   * @param {number | undefined} sequence
   * @returns {boolean} whether more is to come
   */
  number(sequence) {
    if (sequence !== this.#next) return this.#marker(sequence);
    this.#next++;
    return true;
  }

  /**
   * @param {Uint8Array} bytes
   * @param {number} length
   * @returns {boolean} whether more is to come
   */
  bytes(bytes, length) {
    const sequence = int32At(bytes, 0);
    if (length !== this.#size || sequence !== int32At(bytes, length - 4)) {
      throw new Error(`message ${this.#next} arrived torn (${length} of ${this.#size} bytes)`);
    }
    return this.number(sequence);
  }

  /**
   * @param {Uint8Array} bytes whole messages, back to back
   * @param {number} length
   * @returns {boolean} whether more is to come
   */
  packed(bytes, length) {
    const size = this.#size;
    for (let at = 0; at < length; at += size) {
      const sequence = int32At(bytes, at);
      if (sequence !== int32At(bytes, at + size - 4)) {
        throw new Error(`message ${this.#next} arrived torn`);
      }
      if (!this.number(sequence)) return false;
    }
    return true;
  }

  /** @returns {Reading} */
  read() {
    const now = this.#sample();
    return {
      messages: now.messages - this.#start.messages,
      seconds: now.seconds - this.#start.seconds,
      cpuSeconds: now.cpuSeconds - this.#start.cpuSeconds,
      total: now.messages,
    };
  }

  /** @param {number | undefined} sequence */
  #marker(sequence) {
    if (sequence === STOP) return false;
    if (sequence !== START) throw new Error(`expected message ${this.#next}, got ${sequence}`);
    this.#start = this.#sample();
    return true;
  }

  #sample() {
    const { user, system } = process.cpuUsage();
    const seconds = performance.now() / 1000;
    return { messages: this.#next, seconds, cpuSeconds: (user + system) / 1e6 };
  }
}
