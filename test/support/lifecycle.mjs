// One queue's life under random steps. When a wait wakes is the library's choice, so nothing is
// predicted: every call goes into a history, and `audit` judges that once all have settled.
import assert from 'node:assert/strict';
import { setImmediate as turn } from 'node:timers/promises';
import { inspect } from 'node:util';
import { untilInTurns } from './deadlines.mjs';
import { SECOND_LOOK_MS, abortSignal, letTimePass } from './passing-time.mjs';

const ROOM = 2;
const POLICIES = [undefined, 'dies', 'leaves', 'never'];
const REPORTS = ['PEER_DIED', 'PEER_LEFT'];
const OTHER = { writer: 'reader', reader: 'writer' };

const isOpen = (call) => call.outcome === undefined;
/** Exact at this instant, while `outcome` follows some microtasks later. */
const isWaiting = (call) => isOpen(call) && inspect(call.promise).includes('<pending>');
const isWithdrawn = (call) => call.outcome === 'TIMEOUT' || call.outcome === 'ABORT_ERR';
const isLost = (send) => !['ok', 'ENDED'].includes(send.outcome) && !isWithdrawn(send);
const isVoid = (ending) => ending.ahead.some(isLost);

export class Lifecycle {
  /** Counts events, to order them. */
  now = 0;
  log = [];
  calls = [];
  writes = [];
  departures = [];
  /** The stretches between one reset or reopen and the next. */
  eras = [{ endings: [] }];
  erased = 0;
  lastErasure = 0;
  lastSeenDone = 0;
  /** One long pause is all that a run has time for. */
  hasPaused = false;
  /** By seat: the end in use, with what is known of it. */
  users = {};
  signal = new AbortController();

  constructor(subject) {
    this.subject = subject;
    this.queue = subject.create(subject.holding(ROOM));
  }

  get era() {
    return this.eras.at(-1);
  }

  get length() {
    return this.queue.length / this.subject.unit;
  }

  look() {
    if (!this.queue.stats().ended) return false;
    if (this.length === 0) this.lastSeenDone = ++this.now;
    return (this.era.ended = true);
  }

  /** Which end of that side a step means. Here a side has only one. */
  seatOf(side) {
    return side;
  }

  attach(side, options) {
    return this.queue[side](options);
  }

  user(side, n = 0) {
    const seat = this.seatOf(side, n);
    if (this.users[seat]) return this.users[seat];
    const failWhenPeer = POLICIES[n % POLICIES.length];
    this.log.push(`${seat}({ failWhenPeer: ${failWhenPeer} })`);
    const end = this.attach(side, { failWhenPeer });
    this.supersede(side);
    const policy = failWhenPeer ?? 'dies';
    return (this.users[seat] = { side, seat, n, end, policy, since: ++this.now });
  }

  supersede(side) {
    for (const gone of this.departures) if (gone.user.side === side) gone.until ??= ++this.now;
  }

  /** Mostly none, else a short timeout, or the signal that the step `signal` aborts. */
  patience(n) {
    const choice = (n >> 2) % 8;
    if (choice < 2) return { timeout: 2 * choice };
    return choice < 4 ? { signal: this.signal.signal } : undefined;
  }

  call(user, verb, wait, act, facts = {}) {
    const call = { user, verb, wait, began: ++this.now, era: this.era, ...facts };
    const name = `#${this.calls.push(call)} ${user.seat}.${verb}`;
    const settle = (outcome, result) => {
      this.look();
      const { now, length, lastSeenDone, writes } = this;
      Object.assign(call, { name, outcome, result, length, lastSeenDone, promise: undefined });
      Object.assign(call, { settled: now + 1, writesBySettling: writes.length });
      this.now++;
      this.log.push(`  ${name}: ${outcome} ${result ?? ''}`);
    };
    const fail = (error) => settle(error.code?.replace('ERR_KFIFO_', '') ?? error.stack);
    this.log.push(`${name}(${[facts.value ?? [], Object.keys(wait ?? {})].flat()})`);
    try {
      const result = act(user.end, wait);
      if (!(result instanceof Promise)) settle('ok', result);
      else (call.promise = result).then((value) => settle('ok', value), fail);
    } catch (error) {
      fail(error);
    }
    return call;
  }

  write(n, verb, wait) {
    const value = this.subject.value(this.writes.length);
    const act = (end) => (verb === 'put' ? end.put(value) : end[verb](value, wait));
    this.writes.push(this.call(this.user('writer', n), verb, wait, act, { value }));
  }

  read(n, verb, wait, act = (end) => end[verb](wait)) {
    return this.call(this.user('reader', n), verb, wait, act, { reads: true });
  }

  end(n) {
    const user = this.user('writer', n);
    const ahead = this.writes.filter((send) => send.user === user && isWaiting(send));
    this.log.push('writer.end()');
    user.end.end();
    user.ending = { user, ahead, era: this.era, at: ++this.now };
    this.era.endings.push(user.ending);
    if (ahead.length === 0) assert.ok(this.look(), 'an end() behind no send takes effect at once');
  }

  leave(n, verb) {
    const user = this.users[this.seatOf(n % 2 ? 'writer' : 'reader', n)];
    if (!user) return;
    this.log.push(`${user.seat}.${verb}()`);
    const [at, era] = [++this.now, this.era];
    user.end[verb]();
    assert.ok(user.end.closed);
    user.departure = { user, verb, at, era, ended: this.look(), length: this.length };
    this.departures.push(user.departure);
    // The collector may have it now, and that must not disturb its successor.
    user.end = this.users[user.seat] = undefined;
  }

  takeBack(verb) {
    this.look();
    this.log.push(`queue.${verb}()`);
    const { length } = this;
    this.queue[verb]();
    if (verb === 'reset') {
      this.erased += length;
      if (length > 0) this.lastErasure = ++this.now;
      for (const side of ['writer', 'reader']) this.supersede(side);
    }
    this.eras.push({ endings: [] });
    assert.equal(this.look(), false, `the stream is open after ${verb}()`);
  }

  async until(what, isMet) {
    await untilInTurns(what, isMet);
  }

  hasOpenCalls(user) {
    return this.calls.some((call) => call.user === user && isOpen(call));
  }

  /** What the other side may hear of a departure, once its calls have settled. */
  reportsOf({ user: { ending }, verb, era }) {
    if (verb === 'abort') return ['PEER_DIED'];
    if (!ending || !isVoid(ending)) return ['PEER_LEFT'];
    // The history does not show whether the sends failed before the end() was taken back.
    return ending.era === era ? ['PEER_DIED'] : REPORTS;
  }

  /** The departure that a wait of `user` must hear of now, if any. */
  owedTo(user) {
    const gone = this.departures.findLast((other) => other.user.side === OTHER[user.side]);
    if (!gone || gone.until || gone.ended || gone.at < user.since || user.policy === 'never')
      return;
    if (user.policy === 'dies' && this.reportsOf(gone).includes('PEER_LEFT')) return;
    const heard = (call) =>
      call.user === user && call.settled > gone.at && REPORTS.includes(call.outcome);
    return this.calls.some(heard) ? undefined : gone;
  }

  /** Lets every call run its course, and ends the stream if the steps have not. */
  async finish() {
    this.log.push('(no more steps)');
    await this.until('the calls of closed ends settle', () =>
      this.departures.every(({ user }) => !this.hasOpenCalls(user)),
    );
    const { writer } = this.users;
    const drops = this.subject.can.ring && !this.subject.can.noCopy;
    if (writer && !drops) {
      await this.until(
        'the writer hears that the reader has gone',
        () => !this.hasOpenCalls(writer) || !this.owedTo(writer),
      );
    }
    this.user('reader');
    const readers = Object.values(this.users).filter((user) => user?.side === 'reader');
    await this.until('all that was sent is read', () => {
      for (const reader of readers) this.drain(reader);
      return !this.hasOpenCalls(writer);
    });
    await turn();
    const isDue = (ending) => !isVoid(ending) && ending.user.departure?.verb !== 'abort';
    if (this.era.endings.some(isDue)) await this.until('end() takes effect', () => this.look());
    if (!this.look() && !writer) await Promise.all(readers.map((it) => this.listen(it)));
    if (!this.look()) this.end(0);
    const lasts = readers.map(({ n }) => this.read(n, 'receive'));
    await this.until('every call settles', () => !this.calls.some(isOpen));
    for (const last of lasts) assert.deepEqual([last.outcome, last.result], ['ok', undefined]);
  }

  drain(reader) {
    while (this.length > 0) this.read(reader.n, 'get');
  }

  /** With no writer: a wait hears what it is owed, and `audit` sees whether one hears more. */
  async listen(reader) {
    if (this.owedTo(reader)) {
      this.read(reader.n, 'receive');
      await this.until('the reader hears that the writer has gone', () => !this.owedTo(reader));
    }
    const call = this.read(reader.n, 'receive', { timeout: SECOND_LOOK_MS });
    await this.until('a receive times out', () => !isOpen(call));
  }

  audit() {
    for (const call of this.calls) this.auditOutcome(call);
    this.auditReports();
    this.auditDeliveries();
    for (const { ended, endings } of this.eras) {
      assert.ok(!ended || !endings.every(isVoid), 'the stream ended, though no end() stood');
    }
  }

  auditOutcome(call) {
    const { user, verb, wait, outcome, result, era, name } = call;
    const expect = (holds, why) => assert.ok(holds, `${name} gave ${outcome}, but ${why}`);
    const isWrite = 'value' in call;
    const endings = era.endings.filter(({ at }) => at < call.began);
    if (isWrite && endings.some((ending) => ending.user === user && !isVoid(ending))) {
      expect(outcome === 'ENDED', 'it came after end()');
    }
    if (outcome === 'TIMEOUT') {
      expect(wait?.timeout !== undefined, 'it had no timeout');
    } else if (outcome === 'ABORT_ERR') {
      expect(wait?.signal?.aborted, 'no signal withdrew it');
    } else if (outcome === 'CLOSED') {
      expect(user.departure?.at < call.settled, 'its end was open');
      const { verb: how, length } = user.departure;
      if (isWrite && how === 'close') expect(length === ROOM, 'it fitted at the close');
    } else if (outcome === 'ENDED') {
      expect(user.side === 'writer' && verb !== 'flush', 'it does not write');
      const since = this.eras.slice(this.eras.indexOf(era));
      expect(isWrite ? endings.length : since.some((it) => it.endings.length), 'nothing ended');
    } else if (outcome !== 'ok') {
      expect(REPORTS.includes(outcome), 'no call may');
    } else if (verb === 'put' && !result) {
      expect(call.length === ROOM, 'it refused a value that fitted');
    } else if (verb === 'flush') {
      expect(call.length <= call.writesBySettling - call.writesBefore, 'older values still wait');
    } else if (verb === 'ready' ? result === false : call.reads && verb !== 'get' && !result) {
      expect(call.lastSeenDone > call.began, 'the stream was not ended and drained');
    }
  }

  /** Each report has a departure behind it, which that end had not been told of. */
  auditReports() {
    const told = [];
    const reports = this.calls.filter(({ outcome }) => REPORTS.includes(outcome));
    for (const call of reports.sort((a, b) => a.settled - b.settled)) {
      const { user, outcome, began, settled, name } = call;
      const wanted =
        user.policy === 'leaves' || (user.policy === 'dies' && outcome === 'PEER_DIED');
      assert.ok(wanted, `${name} gave ${outcome} under failWhenPeer: '${user.policy}'`);
      const causes = this.departures.filter(
        (gone) =>
          gone.user.side !== user.side &&
          gone.at < settled &&
          !(gone.until < began) &&
          this.reportsOf(gone).includes(outcome) &&
          !told.some((old) => old.gone === gone && old.user === user && old.settled < began),
      );
      assert.ok(causes.length > 0, `${name} gave ${outcome} for no new departure`);
      if (causes.length === 1) told.push({ gone: causes[0], user, settled });
    }
  }

  get accepted() {
    return this.writes.filter((call) => call.outcome === 'ok' && call.result !== false);
  }

  /** The calls that gave a value. */
  get reads() {
    return this.calls.filter((call) => call.reads && call.result !== undefined);
  }

  auditOrder(reads) {
    const places = new Map(this.accepted.map(({ value }, place) => [value, place]));
    for (const read of reads) {
      assert.ok(places.has(read.result), `${read.name} gave a value that was not accepted`);
      for (const other of reads.filter(({ began }) => began < read.began)) {
        assert.notEqual(other.result, read.result, `${read.name} repeats ${other.name}`);
        // A blocking read, or one that does not wait, may overtake a pending one.
        const inLine = [read, other].every(({ verb }) => verb === 'receive' || verb === 'next');
        if (!inLine && other.settled > read.began) continue;
        const inOrder = places.get(other.result) < places.get(read.result);
        assert.ok(inOrder, `${other.name} and ${read.name} are out of order`);
      }
    }
  }

  auditDeliveries() {
    const { accepted, reads } = this;
    this.auditOrder(reads);
    const missing = accepted.filter(({ value }) => !reads.some(({ result }) => result === value));
    assert.equal(missing.length, this.erased, `undelivered: ${missing.map(({ name }) => name)}`);
    for (const { began, name } of missing) assert.ok(began < this.lastErasure, `${name} is lost`);
  }
}

const nextOf = (end) =>
  end[Symbol.asyncIterator]()
    .next()
    .then(({ value }) => value);

/** [weight, step]. A step's `n` makes its choices, and a step that returns a promise is awaited. */
export const steps = {
  send: [14, (life, n) => life.write(n, 'send', life.patience(n))],
  put: [3, (life, n) => life.write(n, 'put')],
  sendSync: [1, (life, n) => life.write(n, 'sendSync', { timeout: 0 })],
  receive: [4, (life, n) => void life.read(n, 'receive', life.patience(n))],
  next: [1, (life, n) => void life.read(n, 'next', undefined, nextOf)],
  get: [3, (life, n) => void life.read(n, 'get')],
  receiveSync: [1, (life, n) => void life.read(n, 'receiveSync', { timeout: 0 })],
  flush: [
    2,
    (life, n) => {
      const facts = { writesBefore: life.writes.length };
      life.call(
        life.user('writer', n),
        'flush',
        life.patience(n),
        (end, wait) => end.flush(wait),
        facts,
      );
    },
  ],
  ready: [
    2,
    (life, n) => {
      const side = n & 32 ? 'writer' : 'reader';
      const count = side === 'writer' ? life.subject.room : 1 + ((n >> 6) % ROOM);
      life.call(life.user(side, n), 'ready', life.patience(n), (end, wait) =>
        end.ready(count, wait),
      );
    },
  ],
  end: [4, (life, n) => life.end(n)],
  close: [4, (life, n) => life.leave(n, 'close')],
  abort: [2, (life, n) => life.leave(n, 'abort')],
  reset: [1, (life) => life.takeBack('reset')],
  reopen: [2, (life) => life.takeBack('reopen')],
  signal: [2, abortSignal],
  wait: [6, letTimePass],
};
