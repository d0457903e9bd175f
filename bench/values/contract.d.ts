// What the rows of batches, lines and objects ask of a contender.
import type { Link, Trial as ByteTrial } from '../contract.js';
import type { Tally } from '../messages.mjs';

export interface Trial extends ByteTrial {
  /** What crosses. Of 'numbers', a message is a whole array. */
  values: 'numbers' | 'records' | 'lines' | 'objects';
  /** The messages that the writer sends between two looks at the clock. */
  burst: number;
  /** How many of the row's units a message counts for. Default: 1. */
  elements?: number;
  /** Of 'records': each putMany gets an array that it has not seen. */
  newBatches?: boolean;
  /** For kfifo. Default: the addon. */
  engine?: 'kfifo' | 'kfifo/pure';
}

/** Sends the messages numbered from `first`, waiting for room. A marker is a run of one. */
export type Send = (first: number, count: number) => void | Promise<void>;

/** Feeds `tally` until it returns false. */
export type Receive = (tally: Tally) => void | Promise<void>;

/** A module in contenders/. */
export interface Contender {
  /** The writer's side: starts the far end, which reports over `link` when ready and when done. */
  connect(trial: Trial): Promise<{ link: Link; send: Send }>;
  /** The reader's side. */
  attach(trial: Trial, address: unknown, link: Link): Promise<Receive>;
}
