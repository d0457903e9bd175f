import { useTextDecoder } from '../../base/text.js';
import type { Answer, EndCore, Flag, Goal, Sleep, Sleeper } from '../contract.js';
import type { QueueEvent } from '../layout.js';
import { addon, results } from './addon.js';
import { BellSleeper, type BellOwner } from './bell-sleeper.js';

// Constants, so that V8 knows each call's target and calls it directly.
const { put, putShort, putMany, prefetch, finish, get, getShort, getMany, peekMany, skip, clear } =
  addon;
const { reserve, commit, acquire, release, checkName, detach, ack, nack, missed } = addon;
const { check, spinBriefly, spinOn, arm, listen, maySleepOn, disarm, mark } = addon;

const { decodeText, decodeScratch } = addon;

const scratch = new Uint8Array(addon.scratch);

useTextDecoder((bytes, at, size) =>
  bytes === scratch ? decodeScratch(at, size) : decodeText(bytes, at, size),
);

const enum Leaving {
  Closed,
  Dead,
  Unseen,
}

export class NativeEnd implements EndCore, BellOwner {
  readonly sleeper: Sleeper;
  private readonly bell: BellSleeper | undefined;
  readonly scratch = scratch;
  /** The end's id times 32, leaving 5 bits for flags. Once closed it is 0, which no end has. */
  private id: number;

  constructor(
    id: number,
    sleeper: Sleeper,
    mayHaveBell: boolean,
    private readonly onClose: () => void,
  ) {
    this.id = id * 32;
    this.bell = mayHaveBell ? new BellSleeper(this, sleeper) : undefined;
    this.sleeper = this.bell ?? sleeper;
  }

  put(message: Uint8Array, flags: Flag): Answer {
    return put(this.id | flags, message);
  }
  putShort(size: number, flags: Flag): Answer {
    return putShort(this.id | flags, size);
  }
  putMany(from: ArrayBufferView, flags: Flag): Answer {
    return putMany(this.id | flags, from);
  }
  prefetch(size: number): void {
    prefetch(this.id, size);
  }
  checkName(): Answer {
    return checkName(this.id);
  }
  finish(): Answer {
    return finish(this.id);
  }
  get(into: Uint8Array, at: number, flags: Flag): Answer {
    return get(this.id | flags, into, at);
  }
  getShort(flags: Flag): Answer {
    return getShort(this.id | flags);
  }
  getMany(into: ArrayBufferView, flags: Flag): Answer {
    return getMany(this.id | flags, into);
  }
  peekMany(into: Uint8Array, max: number): Answer {
    return peekMany(this.id, into, max);
  }
  skip(count: number, flags: Flag): Answer {
    return skip(this.id | flags, count);
  }
  clear(flags: Flag): Answer {
    return clear(this.id | flags);
  }
  reserve(count: number, flags: Flag): Answer {
    return reserve(this.id | flags, count);
  }
  commit(count: number): Answer {
    return commit(this.id, count);
  }
  acquire(count: number, flags: Flag): Answer {
    return acquire(this.id | flags, count);
  }
  release(count: number): Answer {
    return release(this.id, count);
  }
  detail(): number {
    return results[0];
  }
  length(): Answer {
    return addon.length(this.id);
  }
  available(): Answer {
    return addon.available(this.id);
  }
  check(goal: Goal, amount: number): Answer {
    return check(this.id | goal, amount);
  }
  spinBriefly(goal: Goal, amount: number): Answer {
    return spinBriefly(this.id | goal, amount);
  }
  spinOn(goal: Goal, amount: number): Answer {
    return spinOn(this.id | goal, amount);
  }
  maySleepOn(): boolean {
    return maySleepOn(this.id) === 1;
  }
  disarm(): void {
    disarm(this.id);
  }
  mark(): Answer {
    return mark(this.id);
  }

  arm(goal: Goal, amount: number, sleep: Sleep): Answer {
    const status = arm(this.id | goal, amount);
    sleep.event = results[0] | 0;
    sleep.expected = results[1] | 0;
    sleep.limitMs = results[2] | 0;
    return status;
  }

  listen(event: QueueEvent, expected: number): Answer {
    return listen(this.id | event, expected);
  }
  openBell(): Answer {
    return addon.openBell(this.id);
  }
  /** Both ends of a queue call it before its name goes, so that their bells outlast that. */
  holdBells(): void {
    addon.holdBells(this.id);
  }
  /** Removes their files once the name has gone. Status.Pending until then. */
  tidyBells(): Answer {
    return addon.tidyBells(this.id);
  }

  /** Leases a message without a copy, and answers its length. `detail` has its offset. */
  leaseInPlace(): Answer {
    return addon.leaseInPlace(this.id);
  }
  /** Straight after a read with Flag.Lease: the deliveries, slot and turn are at 1, 2 and 3. */
  lastLease(): Float64Array {
    return results;
  }
  settle(slot: number, turn: number, done: boolean): Answer {
    return (done ? ack : nack)(this.id, slot, turn);
  }
  nackAfter(slot: number, turn: number, ms: number): Answer {
    return addon.nackAfter(this.id, slot, turn, ms);
  }
  /** Gives back the delayed jobs that are due. The milliseconds until the next is; 0 for none. */
  returnDue(): Answer {
    return addon.returnDue(this.id);
  }

  /** `into` is fresh, and about to be filled from `at` on. Has `now` bytes of it mapped at once. */
  prefault(into: Uint8Array, at: number, now: number): void {
    addon.prefault(this.id, into, at, now);
  }

  rewind(): Answer {
    return addon.rewind(this.id);
  }
  /** The messages lost before the last one read; with `ahead`, those lost since then too. */
  missed(ahead: boolean): Answer {
    return missed(this.id) || (ahead ? results[0] + results[1] : results[0]);
  }

  hasMetPeer(): boolean {
    return addon.hasMetPeer(this.id) === 1;
  }

  close(died = false): void {
    this.leave(died ? Leaving.Dead : Leaving.Closed);
  }
  /** Leaves as if this end had never attached. */
  retreat(): void {
    this.leave(Leaving.Unseen);
  }

  private leave(how: Leaving): void {
    this.bell?.close();
    detach(this.id | how);
    this.id = 0;
    this.onClose();
  }
}
