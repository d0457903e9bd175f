// What the harness asks of a row, a kind of work and a contender.
import type { Tally } from './messages.mjs';

/** A job, and who is measured doing it. Further keys are handed to the program. */
export interface Row {
  name: string;
  unit: string;
  better: 'higher' | 'lower';
  /** A path under bench/. It takes the trial as JSON and prints an Outcome. */
  program: string;
  entries: Entry[];
  targets?: Target[];
  /** Confines the trial to so many cores. */
  cores?: number;
  [key: string]: unknown;
}

/** Its keys override the row's. */
export interface Entry {
  name: string;
  program?: string;
  /** Sets KFIFO_IO_URING. */
  ioUring?: boolean;
  cores?: number;
  [key: string]: unknown;
}

/** A bound on the ratio of `entry` to `against`, or with no `against` on the figure itself. */
export interface Target {
  entry: string;
  against?: string;
  /** The row that `against` is in, if not this one. */
  row?: string;
  atLeast?: number;
  atMost?: number;
}

/** Keys beside `figure` are shown beside it. */
export type Outcome = number | { figure: number; [key: string]: number } | { skipped: string };

export interface EntryResult {
  name: string;
  /** One for each round, in order. */
  samples: number[];
  extras: Record<string, number[]>;
  skipped?: string;
}

export interface RowResult extends Pick<Row, 'name' | 'unit' | 'better'> {
  targets: Target[];
  entries: EntryResult[];
}

/** What `--json` saves. */
export interface Run {
  node: string;
  machine: string;
  rounds: number;
  rows: RowResult[];
}

/** One measurement by writer.mjs or fan-in/reader.mjs. It crosses to other processes as JSON. */
export interface Trial {
  /** A module in works/. */
  work: string;
  /** A module in contenders/. */
  contender: string;
  between: 'threads' | 'processes';
  /** The bytes in a message. */
  size: number;
  payload: 'int32' | 'bytes';
  /** How a reader that has both forms waits. */
  wait: 'sync' | 'async';
  /** For a fan-in: so many threads write bytes to one reader. */
  writers?: number;
  /** Gives kfifo a ring of another size. */
  ringBytes?: number;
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
  send(message: Message): unknown;
  /** Whether `send` gives a promise that must settle before the next. */
  awaited?: boolean;
  /** For a channel with no bound of its own: called between batches, resolves when it has room. */
  pace?(sent: number): Promise<void>;
}

export interface Contender {
  /** Builds what the contender needs, and gives the reason if it cannot run. */
  prepare?(): string | undefined;
  /** The writer's side. `address` is handed to `attach`. */
  create(trial: Trial): { address?: unknown; connect(link: Link): Sender | Promise<Sender> };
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
  /** Sends the trial's messages and returns how many. */
  drive(trial: Trial, sender: Sender): Promise<number>;
  figure(reading: Reading): number;
}
