// A broadcast's life under the steps of lifecycle.mjs. Several readers come and go, and each is owed
// every message that is written while it is attached.
import assert from 'node:assert/strict';
import { Lifecycle } from './lifecycle.mjs';

const READERS = 3;

export class BroadcastLifecycle extends Lifecycle {
  resets = [];

  constructor(subject) {
    super(subject);
    // Without a reader nothing holds the writer back, and few sends would ever wait.
    this.user('reader');
  }

  seatOf(side, n) {
    return side === 'writer' ? side : `reader${(n >> 5) % READERS}`;
  }

  attach(side, options) {
    return super.attach(side, side === 'writer' ? options : { ...options, from: 'now' });
  }

  /** One reader may be done while another is behind. `auditReader` sees whether it had all. */
  look() {
    const hasEnded = super.look();
    if (hasEnded) this.lastSeenDone = ++this.now;
    return hasEnded;
  }

  takeBack(verb) {
    super.takeBack(verb);
    if (verb === 'reset') this.resets.push(++this.now);
  }

  drain(reader) {
    while (this.read(reader.n, 'get').result !== undefined);
  }

  /** A writer never hears of a reader's departure. */
  reportsOf(gone) {
    return gone.user.side === 'reader' ? [] : super.reportsOf(gone);
  }

  owedTo(user) {
    return user.side === 'writer' ? undefined : super.owedTo(user);
  }

  auditDeliveries() {
    const users = new Set(this.calls.map(({ user }) => user));
    for (const user of users) if (user.side === 'reader') this.auditReader(user);
    assert.equal(this.queue.stats().dropped, 0, 'a reader was lapped');
  }

  auditReader(reader) {
    const { accepted } = this;
    const reads = this.reads.filter(({ user }) => user === reader);
    this.auditOrder(reads);
    const readOf = ({ value }) => reads.find(({ result }) => result === value);
    const emptyReads = this.calls.filter(
      ({ user, verb, outcome, result }) =>
        user === reader && outcome === 'ok' && (verb === 'ready' ? !result : result === undefined),
    );
    let hasStarted = false;
    for (const [place, write] of accepted.entries()) {
      const read = readOf(write);
      const isOld = write.settled < reader.since;
      assert.ok(!(read && isOld), `${read?.name} gave what was written before it attached`);
      // A send that was pending when the reader attached may have been stored by then.
      hasStarted ||= read !== undefined || write.began > reader.since;
      if (!hasStarted) continue;
      const mayBeErasedFor = (call) =>
        !read && this.resets.some((at) => write.began < at && at < call.settled);
      const passing = [
        ...accepted.slice(place + 1).flatMap((later) => readOf(later) ?? []),
        ...emptyReads.filter(({ began }) => began > write.settled),
      ];
      for (const call of passing) {
        const isTaken = read?.began < call.settled;
        assert.ok(isTaken || mayBeErasedFor(call), `${call.name} passed over ${write.name}`);
      }
    }
  }
}
