// What the harness asks of a row, a kind of work and a contender.
import type { Tally } from './messages.mjs';

/** One line of rows.mjs: a job, and who is measured doing it. */
export interface Row {
  name: string;
  /** A module in works/. */
  work: string;
  /** The bytes in a message. */
  size: number;
  payload: 'int32' | 'bytes';
  /** How a reader that has both forms waits. */
  wait: 'sync' | 'async';
  /** Makes the row a fan-in: so many threads write bytes to one reader. */
  writers?: number;
  entries: Entry[];
}

export interface Entry {
  name: string;
  /** A module in contenders/. */
  contender: string;
  between: 'threads' | 'processes';
}

/** One measurement. It crosses to other processes as JSON. */
export interface Trial extends Omit<Row, 'name' | 'entries'>, Omit<Entry, 'name'> {
  /** For named queues and other files; removed when the benchmark ends. */
  scratch: string;
}

export type Message = number | Uint8Array;

/** Node's own channel to the other side. It carries reports as objects, receipts as numbers. */
export interface Link {
  post(message: unknown): void;
  listen(listener: (message: unknown) => void): void;
}

export interface Sender {
  /** Sends one message, waiting for room if there can be none. The caller reuses `message`. */
  send(message: Message): void;
  /** For a channel with no bound of its own: called between batches, resolves when it has room. */
  pace?(sent: number): Promise<void>;
}

export interface Contender {
  /** The writer's side. `address` is handed to `attach`. */
  create(trial: Trial): { address?: unknown; connect(link: Link): Sender };
  /** The reader's side. The result feeds `tally` until it returns false. */
  attach(trial: Trial, address: unknown, link: Link): (tally: Tally) => void | Promise<void>;
}

/** What a contender exports as `fanIn` to run in a row with `writers`. */
export interface FanIn {
  /** The reader's side. `receive` feeds `tally` until it has returned false once for each link. */
  create(trial: Trial): {
    address?: unknown;
    receive(links: Link[], tally: Tally): void | Promise<unknown>;
  };
  /** A writer's side. */
  connect(trial: Trial, address: unknown, link: Link): Sender;
}

/** What the reader saw between the last START and STOP. */
export interface Reading {
  messages: number;
  seconds: number;
  cpuSeconds: number;
  /** Messages since the first, warm-up included. */
  total: number;
}

export interface Work {
  unit: string;
  /** Sends the trial's messages and returns how many. */
  drive(trial: Trial, sender: Sender): Promise<number>;
  figure(reading: Reading): number;
}
