/** A transport moves a codec's bytes into a queue or out of it. It runs no users' code meanwhile. */
import type { Payload } from '../codecs/coding.js';
import type { Answer, Flag } from '../engine/contract.js';

export interface WriteTransport {
  put(payload: Payload, flags: Flag): Answer;
  /** Stores all of a short chunk for a ring of bytes. False: it has stored none. */
  putBytes?(bytes: Uint8Array): boolean;
}

export interface ReadTransport<T> {
  /** Takes the next message, and answers its length. */
  next(flags: Flag): Answer;
  /** Straight after `next`: that message's value. It is consumed by the time users' code runs. */
  value(length: number): T;
  /** As `next`, but into the caller's array, which it checks. */
  getInto(bytes: Uint8Array, flags: Flag): Answer;
}
