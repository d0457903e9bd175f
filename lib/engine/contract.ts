/** What the queues need from an engine. engine/native uses the addon; engine/pure does not. */
import type { QueueEvent } from './layout.js';

/** kfifo_status, negated, so that a call can answer a count or a status in one number. */
export const enum Status {
  Ok = 0,
  Empty = -1,
  Full = -2,
  Busy = -3,
  Ended = -4,
  Invalid = -5,
  TooLarge = -6,
  TooSmall = -7,
  Corrupt = -8,
  EndTaken = -9,
  /** From `check`, the spins and `arm`: the goal is not met yet. */
  Pending = -10,
  PeerDied = -11,
  Exists = -12,
  NotFound = -13,
  Mismatch = -14,
  NoSpace = -15,
  Unsupported = -16,
  Denied = -17,
  System = -18,
  PeerLeft = -19,
  Replaced = -20,
  Closed = -64,
}

/** A count if it is not negative, else a status. */
export type Answer = number;

/* eslint-disable @typescript-eslint/no-duplicate-enum-values -- each is for other calls */
export const enum Flag {
  None = 0,
  Peek = 1,
  NoWait = 2,
  /** `acquire` takes every waiting record with its length field, and `release` counts bytes. */
  Framed = 4,
  /** `putMany` stores all of its elements or none, unless they can never fit. */
  Whole = 4,
  /** A call that gets one message leases it. */
  Lease = 4,
  /** A broadcast's read answers Status.Busy if messages before the next one were missed. */
  NoGap = 8,
  /** With Peek on a broadcast: a skip will follow, so the message counts as received already. */
  WillSkip = 16,
}
/* eslint-enable @typescript-eslint/no-duplicate-enum-values */

export const enum Goal {
  Ready,
  Flushed,
  /** As Ready, for a reader of many; also met once a write has been refused for lack of room. */
  Batch,
}

export const enum Side {
  Writer,
  Reader,
}

export const enum Kind {
  Elements = 1,
  Records = 2,
  Slots = 3,
  Blocks = 4,
  Linked = 5,
  Broadcast = 6,
  LeasedSlots = 7,
}

/** kfifo_overflow. */
export const enum Policy {
  Reject,
  DropOldest,
  DropOldestAfter,
}

/** kfifo_peer_rule. */
export const enum PeerRule {
  Dies,
  Leaves,
  Never,
}

/** struct kfifo_options. */
export interface Shape {
  kind: Kind;
  /** 0: whatever fits the memory. */
  capacity: number;
  elementSize: number;
  lengthBytes: number;
  format: string;
  /** A bit for each side. */
  many: number;
  overflow: Policy;
  dropAfterMs: number;
  spareSlots: number;
  maxBytes: number;
}

export const PLAIN_SHAPE: Readonly<Omit<Shape, 'kind'>> = {
  capacity: 0,
  elementSize: 1,
  lengthBytes: 0,
  format: 'bytes',
  many: 0,
  overflow: Policy.Reject,
  dropAfterMs: 0,
  spareSlots: 0,
  maxBytes: 0,
};

/** struct kfifo_place. */
export interface Place {
  name?: string;
  directory?: string;
  mode?: number;
  owner?: number | 'any';
  memory?: Uint8Array;
  id?: number;
}

export interface Level {
  length: number;
  available: number;
  full: boolean;
  ended: boolean;
  dropped: number;
}

export interface EndCounts {
  writers: number;
  readers: number;
  unlinked: boolean;
}

/** A live end. What is not known of it is left out. */
export interface EndInfo {
  side: 'writer' | 'reader';
  /** As the end's own process sees it. */
  pid?: number;
  /** Present if `pid` counts in another PID namespace, and means another process here, or none. */
  otherPidNamespace?: true;
  /** As in `node:worker_threads`: 0 for a main thread. */
  threadId?: number;
  label?: string;
  /** It has the turn, at this instant, on a side whose `'many'` ends take turns with a lock. */
  holdsLock: boolean;
  /** A broadcast's reader: the messages written since its position. */
  lag?: number;
  /** A reader of a queue that redelivers: the leases that it holds. */
  leases?: number;
}

export interface Engine {
  create(shape: Shape, place: Place): QueueCore;
  open(place: Place): QueueCore;
  openOrCreate(shape: Shape, place: Place): QueueCore;
  unlink(place: Place): boolean;
  bytesNeeded(shape: Shape): number;
}

/** A queue's memory, as JavaScript sees it. */
export interface Memory {
  header: Int32Array;
  data: Uint8Array;
  /**
   * `data` over a buffer that V8 takes for unshared, where `set` is a memcpy. Callers of the
   * package never see it. Call before copying `size` bytes: it may be undefined until enough was
   * copied.
   */
  plain?: (size: number) => Uint8Array | undefined;
  /** Present if `data`'s buffer is detachable: a separate buffer over some of it, for callers. */
  expose?: (at: number, size: number) => ArrayBuffer;
}

/** Sleeps on a queue's events, by blocking the thread or on its event loop. */
export interface Sleeper {
  /** Blocks until a wake or for `ms`, unless the event has left `expected`. May return early. */
  sleep(event: QueueEvent, expected: number, ms: number): void;
  /** Calls `listener` once after the next wake. False, and no call, if that has come already. */
  watch(event: QueueEvent, expected: number, listener: () => void): boolean;
  unwatch(listener: () => void): void;
}

/** An open queue. Nothing is called after `close`. */
export interface QueueCore {
  readonly shape: Shape;
  readonly name: string | undefined;
  /** Undefined where the runtime cannot show native memory. */
  memory(): Memory | undefined;
  /** Where others can open the queue. */
  share(): Place;
  level(): Level;
  /** Separate from `level`, because it costs system calls. */
  countEnds(): EndCounts;
  /** The writers come first. */
  ends(): EndInfo[];
  attach(side: Side, rule: PeerRule, label?: string): EndCore;
  /** Wakes an event's sleepers. */
  wakeAll(event: QueueEvent): void;
  reset(): void;
  reopen(): void;
  close(): void;
}

/** Filled in by `arm`: sleep while `event` has the value `expected`, for at most `limitMs`. */
export interface Sleep {
  event: QueueEvent;
  expected: number;
  limitMs: number;
}

/** The kfifo_end_ calls of the C library. After `close`, each answers Status.Closed. */
export interface EndCore {
  readonly sleeper: Sleeper;
  /** What `putShort` stores, and where `getShort` leaves a message. One serves the whole thread. */
  readonly scratch: Uint8Array;

  put(message: Uint8Array, flags: Flag): Answer;
  putShort(size: number, flags: Flag): Answer;
  putMany(from: ArrayBufferView, flags: Flag): Answer;
  finish(): Answer;
  /** Prefetches the next cache lines, as JavaScript cannot. `size` bytes were just published. */
  prefetch(size: number): void;
  /** Status.Replaced or Status.Ok. The engine's own calls make this check themselves. */
  checkName(): Answer;

  get(into: Uint8Array, at: number, flags: Flag): Answer;
  getShort(flags: Flag): Answer;
  getMany(into: ArrayBufferView, flags: Flag): Answer;
  /** Copies records with their length fields, and answers how many. `detail` has their size. */
  peekMany(into: Uint8Array, max: number): Answer;
  skip(count: number, flags: Flag): Answer;
  clear(flags: Flag): Answer;

  reserve(count: number, flags: Flag): Answer;
  commit(count: number): Answer;
  acquire(count: number, flags: Flag): Answer;
  release(count: number): Answer;

  /** Straight after Status.TooSmall: the length. After reserve or acquire: the byte offset. */
  detail(): number;

  /** What waits for this reader, and what this writer can add, in the kind's unit. */
  length(): Answer;
  available(): Answer;

  check(goal: Goal, amount: number): Answer;
  /** Status.Busy: recent spins have failed, so skip `spinOn` and go to sleep. */
  spinBriefly(goal: Goal, amount: number): Answer;
  spinOn(goal: Goal, amount: number): Answer;
  arm(goal: Goal, amount: number, sleep: Sleep): Answer;
  /** After a sleep has timed out: true if the caller may sleep again without a new `arm`. */
  maySleepOn(): boolean;
  /** Call once no armed wait is left. */
  disarm(): void;
  mark(): Answer;

  /** With `died`, the other side is told that this end died. */
  close(died?: boolean): void;
}
