// Node's own channel between the two sides of a trial. The harness's messages have a `control`
// field; all others are the traffic of a contender.
/** @import { Readable } from 'node:stream' */
import { EventEmitter } from 'node:events';

export class Link extends EventEmitter {
  /** @type {unknown[]} */
  #early = [];
  /** @type {(message: unknown) => void} */
  #listener = (message) => void this.#early.push(message);

  /** @param {any} port a worker, a child process, `parentPort`, `process` or a `Channel` */
  constructor(port) {
    super();
    /** @type {(message: unknown, transfer?: ArrayBuffer[]) => void} */
    this.post = port.postMessage?.bind(port) ?? ((message) => port.send(message));
    /** @type {Readable} */
    this.stdout = port.stdout;
    port.on('message', (/** @type {any} */ message) => {
      if (message.control === undefined) this.#listener(message);
      else this.emit(message.control, message.body);
    });
  }

  /**
   * Emits an event on the other side.
   * @param {string} control
   * @param {unknown} [body]
   */
  tell(control, body) {
    this.post({ control, body });
  }

  /** @param {(message: any) => void} listener gets the traffic, also what has already come */
  listen(listener) {
    this.#listener = listener;
    for (const message of this.#early.splice(0)) listener(message);
  }
}
