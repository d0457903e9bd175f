// A row names a work, its values and some contenders; a trial is one of them doing that work once.
// The trial's process is the near side. Its workers or children are the far side.
import type { Writable } from 'node:stream';
import type { Link } from './link.mjs';

/** What a row or an entry may set. An entry's settings override its row's. */
export interface Settings {
  /** A module in suites/works. */
  work: string;
  /** A module in suites/values. */
  values: string;
  /** A module in contenders. */
  contender: string;
  between: 'threads' | 'processes';
  /** How kfifo is called: `send` and `for await`, `sendMany` and `batches`, `put`, or streams. */
  calls: 'await' | 'batches' | 'sync' | 'stream';
  codec: 'bytes' | 'buffer' | 'utf8' | 'json' | 'cbor';
  /** The elements of a `Fifo`. Without it, kfifo carries messages. */
  type: 'uint8' | 'int32' | 'struct';
  /** Takes a `SlotQueue` in place of a `RecordFifo`. */
  slots: boolean;
  /** The same, with `redeliver`; its readers call `lease` and `ack`. */
  leases: boolean;
  /** Writes only the checked places of a frame into its slot. */
  inPlace: boolean;
  /** How many jobs fill a queue. */
  jobs: number;
  /** Takes a `Broadcast`. */
  broadcast: boolean;
  /** Drives a `Channel` with the code of Node's channel, whose receipts bound what is in flight. */
  receipts: boolean;
  engine: 'kfifo' | 'kfifo/pure';
  /** How Node's channel packs a batch. Without it, each value is posted alone. */
  packing: 'frames' | 'json' | 'array';
  /** The bytes in a value: `size`, or anything from `size` to `maxSize`. */
  size: number;
  maxSize: number;
  scripts: 'ascii' | 'other';
  ringBytes: number;
  /** How many far sides there are: the larger of these two. */
  writers: number;
  readers: number;
  /** How many readers one far side attaches, or how many clients it connects. */
  attached: number;
  inFlight: number;
  busyProcesses: number;
  /** Confines the trial to so many cores. */
  cores: number;
  /** Set by a row that needs longer, or by a work that has warmed up in its own way. */
  warmUpMs?: number;
  /** How long is measured, after the warm-up. */
  seconds: number;
  /** Which operation `job-costs` times. */
  mode: string;
  /** The folder of another kfifo to measure in place of this one. */
  build: string | undefined;
}

export interface Trial extends Settings {
  /** For named queues and other files; removed afterwards. */
  scratch: string;
}

export interface Entry extends Partial<Settings> {
  name: string;
  /** `ours` runs on kfifo, so `--against` runs it twice. `best` is the peer to beat. */
  role?: 'ours' | 'best';
  /** For an entry that `--against` added: the name of the one that it repeats. */
  repeats?: string;
  /** In place of its row's. */
  againstBuild?: Bounds;
}

/** The ratio of `entry` to `against`, or with no `against` its figure. With no bound it is only shown. */
export interface Target extends Bounds {
  entry: string;
  against?: string;
  /** Judges this further figure of the outcome. */
  extra?: string;
}

export interface Bounds {
  atLeast?: number;
  atMost?: number;
}

interface Heading {
  name: string;
  unit: string;
  better: 'higher' | 'lower';
  /** Printed with a missed target. Shares are of all threads' samples in `perf record`, on Node 26. */
  profile?: string;
}

export interface Row extends Heading, Partial<Settings> {
  entries: Entry[];
  targets: Target[];
  /** What `--against` asks of each ratio to the other build. */
  againstBuild?: Bounds;
  /** `--smoke` without a filter leaves it out, since another row runs the same code. */
  skipsSmoke?: boolean;
}

/** A line of the published table: two entries of a row, by their names. */
export interface Comparison {
  row: string;
  ours: string;
  peer: string;
  /** What the pages call the work. */
  label: string;
  /** The README shows it too. */
  headline?: boolean;
}

/** Keys beside `figure` are shown beside it. */
export type Outcome = { figure: number; [key: string]: number } | { skipped: string };

export interface EntryResult extends Pick<Entry, 'name' | 'role' | 'repeats'> {
  /** One for each round, in order. */
  samples: number[];
  extras: Record<string, number[]>;
  skipped?: string;
}

export interface RowResult extends Heading {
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

/** Both sides derive the same values from their numbers. */
export interface Values<T = any> {
  make(sequence: number): T;
  /** Whether `value` is what `make(sequence)` gave. */
  matches(value: T, sequence: number): boolean;
  /** The values between two looks at the clock; 256 by default. */
  stride?: number;
  /** What one value counts for in a rate; 1 by default. */
  elements?: number;
}

export interface Writer {
  /** Gives a promise if the caller is to wait before it sends again. */
  send(value: any): Promise<unknown> | void;
  /** Sends a batch that is not yet full. */
  flush?(): Promise<unknown> | void;
  /** Settles when every reader has read all that was sent. */
  drained?(): Promise<unknown>;
  /** For a contender that is a stream: where a `pipeline` ends. */
  stream?: Writable;
}

/** Hands each value to `visit`, until that returns false. */
export type Reader = (visit: (value: any) => boolean) => Promise<unknown> | void;

/** A one-way channel. Either side may hold either end. */
export interface Contender<Address = any> {
  /** Installs what the contender needs, and gives the reason if it cannot run. */
  prepare?(trial: Trial): string | undefined;
  /**
   * Runs on the near side. `name` is unique, and `index` counts the channels of one direction.
   * Between processes, the address travels as JSON.
   */
  create?(
    trial: Trial,
    name: string,
    index: number,
    towards: 'near' | 'far',
  ): Address | Promise<Address>;
  writer(trial: Trial, address: Address, links: Link[]): Writer | Promise<Writer>;
  reader(trial: Trial, address: Address, links: Link[]): Reader | Promise<Reader>;
}

/** A contender that listens under a name, and answers each client on its own connection. */
export interface Service extends Pick<Contender, 'prepare'> {
  listen(trial: Trial, name: string, answer: (ask: any) => unknown): Promise<void> | void;
  /** Gives the function that sends. */
  connect(
    trial: Trial,
    name: string,
    onAnswer: (answer: any) => void,
  ): Promise<(ask: unknown) => void>;
}

/** What a work is given on each side. */
export interface Side {
  trial: Trial;
  writers: Writer[];
  readers: Reader[];
  /** Makes the values of the far side with this index. */
  values(index?: number): Values;
}

export interface Work<Report = any> {
  /** How many channels lead to each side. Without it there is no far side. */
  channels?: { near: number; far: number };
  /** Runs on the near side, before any far side starts. */
  start?(trial: Trial): Promise<void>;
  /** `reports` settles with what each far side returned. */
  near(side: Side, reports: Promise<Report[]>): Promise<Outcome> | Outcome;
  far?(side: Side, index: number): Promise<Report>;
}
