// What a latency trial asks of a channel and of a kind of work.
import type { Link } from '../contract.js';

export interface Trial {
  /** A module in works/. */
  work: string;
  /** A module in channels/. */
  contender: string;
  between: 'threads' | 'processes';
  /** How a channel that has both forms waits. */
  wait: 'sync' | 'async';
  scratch: string;
}

/** One side of a two-way channel for int32s. */
export interface Port {
  send(value: number): void;
  /** Feeds `visit` until it returns false. */
  receive(visit: (value: number | undefined) => boolean): void | Promise<void>;
  /** Answers each message with what `reply` returns, until that is undefined. */
  answer(reply: (value: number | undefined) => number | undefined): void | Promise<void>;
}

export interface Channel {
  /** The near side. `address` is handed to `attach`. */
  create(trial: Trial): { address?: unknown; connect(link: Link): Port };
  attach(trial: Trial, address: unknown, link: Link): Port;
}

/** `Report` is what the far side tells the near one when it has finished. */
export interface Work<Report extends object> {
  near(port: Port, report: Promise<Report>, trial: Trial): Promise<number | Percentiles>;
  far(port: Port): Promise<Report>;
}

export interface Percentiles {
  figure: number;
  p99: number;
}
