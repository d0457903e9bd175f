// One channel's life under random steps on both sides. When a wait wakes is the library's choice, so
// nothing is predicted: calls and events go into a history, which lifecycle-audit.mjs judges.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { setImmediate as turn, setTimeout as pause } from 'node:timers/promises';
import { Channel } from 'kfifo';
import { closedAfterTest } from '../../support/cleanup.mjs';
import { inTime, untilInTurns } from '../../support/deadlines.mjs';
import { throwsCode } from '../../support/errors.mjs';
import { abortSignal, letTimePass } from '../../support/passing-time.mjs';
import { isWithdrawn, mayArrive } from './lifecycle-audit.mjs';
import { create, freshDirectory, open, queuesIn } from './parties.mjs';
import { noise } from './samples.mjs';

const CODECS = ['bytes', 'buffer', 'utf8'];

const isOpen = (call) => call.outcome === undefined;
const codeOf = (error) => error.code?.replace('ERR_KFIFO_', '') ?? error.stack;
const textOf = (value) => (typeof value === 'string' ? value : Buffer.from(value).toString('hex'));

/** Empty, one record, around a piece (a quarter of the ring), around the ring, and several rings. */
const sizesFor = (ring) => [0, 1, 5, 9, ring / 4, ring / 4 + 1, ring - 4, 3 * ring + 7];

const newSide = (name) => ({ name, calls: [], writes: [], arrivals: [], closeEvents: [] });

export class ChannelLifecycle {
  /** Counts events, to order them. */
  now = 0;
  log = [];
  sides = [newSide('a'), newSide('b')];
  directory = freshDirectory();
  signal = new AbortController();
  /** One long pause is all that a run has time for. */
  hasPaused = false;

  constructor(n) {
    const [a, b] = this.sides;
    [a.peer, b.peer] = [b, a];
    this.options = { capacity: n & 1 ? 64 : 128, codec: CODECS[(n >> 1) % CODECS.length] };
  }

  /** Side b has no port until the step `open`. */
  create() {
    this.log.push(`a = create(${JSON.stringify(this.options)})`);
    this.adopt(this.sides[0], create({ ...this.options, directory: this.directory }));
  }

  /** Side a is the listener's, and may post before the other has its port. */
  async meet(n) {
    const [a, b] = this.sides;
    const { directory } = this;
    this.log.push(`a = listen(${JSON.stringify(this.options)}), b = connect()`);
    const listener = Channel.listen({ ...this.options, name: 'model', directory }, (port) => {
      this.adopt(a, closedAfterTest(port));
      if (n & 1) this.write(a, n >> 1, 'postMessage');
    });
    try {
      this.adopt(b, closedAfterTest(await Channel.connect('model', { directory, ...inTime })));
      await this.until('the listener has its port', () => a.port);
    } finally {
      listener.close();
    }
  }

  open() {
    const [a, b] = this.sides;
    if (b.port) return;
    this.log.push('b = open()');
    if (a.closedAt) return throwsCode('NOT_FOUND', () => open(a.port.handle));
    this.adopt(b, open(a.port.handle));
    assert.deepEqual(queuesIn(this.directory), [], 'the files go when the peer opens');
  }

  adopt(side, port) {
    side.port = port;
    port.on('messageerror', (error) => (side.badMessage = error));
    port.on('close', (error) => {
      this.log.push(`  ${side.name}: 'close' ${error ?? ''}`);
      side.closeEvents.push({ at: ++this.now, error, buffered: port.bufferedAmount });
    });
  }

  /** What holds between any two steps. */
  look() {
    for (const { name, port, peer } of this.sides.filter((side) => side.port)) {
      assert.ok(port.bufferedAmount >= 0, `${name}.bufferedAmount is ${port.bufferedAmount}`);
      assert.equal(port.opened, peer.port !== undefined, `${name}.opened is ${port.opened}`);
    }
  }

  /** Half of the time none, else a short timeout, or the signal that the step `signal` aborts. */
  patience(n) {
    const choice = (n >> 3) % 8;
    if (choice < 2) return { timeout: 2 * choice };
    return choice < 4 ? { signal: this.signal.signal } : undefined;
  }

  call(side, verb, wait, act, facts = {}) {
    const name = `${side.name}${side.calls.length + 1} ${verb}`;
    const call = { name, verb, wait, began: ++this.now, wasClosed: side.port.closed, ...facts };
    const settle = (outcome, result) => {
      Object.assign(call, { outcome, result, settled: ++this.now });
      if (verb !== 'postMessage' || outcome !== 'ok') this.log.push(`  ${name}: ${outcome}`);
      if (result !== undefined) this.arrive(side, result, call.began);
    };
    side.calls.push(call);
    this.log.push(`${name}(${[facts.size ?? [], Object.entries(wait ?? {}).map(show)].flat()})`);
    const promise = act(side.port);
    if (!promise) settle('ok');
    promise?.then(
      (result) => settle('ok', result),
      (error) => settle(codeOf(error)),
    );
    return call;
  }

  /** A message is taken from the ring at some time between `askedAt` and now. */
  arrive(side, value, askedAt) {
    this.log.push(`  ${side.name} has a message of ${value.length}`);
    side.arrivals.push({ text: textOf(value), at: ++this.now, askedAt });
  }

  write(side, n, verb, wait) {
    const size = sizesFor(this.options.capacity)[n % 8];
    const bytes = noise(size, this.now);
    const value = this.options.codec === 'utf8' ? textOf(bytes).slice(0, size) : bytes;
    const act = (port) => (verb === 'send' ? port.send(value, wait) : port.postMessage(value));
    side.writes.push(this.call(side, verb, wait, act, { size, text: textOf(value) }));
    // The array is the caller's again, even if its message still waits.
    bytes.fill(0);
  }

  flush(side, wait) {
    this.call(side, 'flush', wait, (port) => port.flush(wait), { earlier: [...side.writes] });
  }

  receive(side, wait) {
    return this.call(side, 'receive', wait, (port) => port.receive(wait));
  }

  /** `react` runs inside the listener. */
  listen(side, verb, react) {
    if (side.listener) return;
    this.log.push(`${side.name}.${verb}('message')`);
    const listener = (value) => {
      side.strayEvent ||= side.listener !== listener || side.closedAt !== undefined;
      if (verb === 'once') side.listener = undefined;
      this.arrive(side, value, this.now);
      react?.();
    };
    side.port[verb]('message', (side.listener = listener));
  }

  stopListening(side) {
    if (!side.listener) return;
    this.log.push(`${side.name}.off('message')`);
    side.port.off('message', side.listener);
    side.listener = undefined;
  }

  close(side) {
    this.log.push(`${side.name}.close()`);
    // Once the peer's close has ended the channel, this one does nothing.
    if (!side.port.closed) side.closedAt = ++this.now;
    side.port.close();
  }

  async until(what, isMet) {
    await untilInTurns(what, isMet);
  }

  /** Waits for what must happen though nobody reads any more. */
  async settle() {
    await turn();
    this.log.push('(all that is due)');
    for (const side of this.sides.filter(({ port }) => port)) {
      const { name, peer } = side;
      const isDue = ({ earlier }) =>
        earlier?.filter((write) => !isWithdrawn(write)).length <= peer.arrivals.length;
      await this.until(
        `a flush of ${name} settles, whose messages have been taken`,
        () => !side.calls.filter(isOpen).some(isDue),
      );
      if (peer.closedAt && peer.writes.filter(mayArrive).length === side.arrivals.length) {
        await this.until(`${name} hears of the close`, () => side.closeEvents.length > 0);
      }
    }
  }

  /** Has each side read all that it is owed, and closes the channel if the steps have not. */
  async finish(n) {
    await this.until('every timeout has run out', () =>
      this.sides.every(({ calls }) => calls.filter(isOpen).every(({ wait }) => !wait?.timeout)),
    );
    // These wait for exactly what is in the rings now, whatever the steps have left there.
    if (n & 1) for (const side of this.sides) if (side.port) this.flush(side);
    await this.settle();
    this.log.push('(no more steps)');
    this.open();
    const sides = this.sides.filter(({ port }) => port);
    for (const side of sides) this.stopListening(side);
    await Promise.all(sides.map((side) => this.drain(side, n & 2)));
    await this.until('every send and flush settles', () =>
      sides.every(({ calls }) => calls.filter(isOpen).every(({ verb }) => verb === 'receive')),
    );
    await this.until('bufferedAmount is 0', () =>
      sides.every(({ port }) => port.bufferedAmount === 0),
    );
    if (!sides.some(({ closedAt }) => closedAt)) this.close(sides[(n >> 2) & 1]);
    await this.until(`both sides have had 'close', and every call settles`, () =>
      sides.every(({ closeEvents, calls }) => closeEvents.length > 0 && !calls.some(isOpen)),
    );
    // Time for a second 'close', or a late message.
    for (const side of sides) this.close(side);
    await pause(3);
    this.look();
    const filesIn = process.platform === 'linux' ? readdirSync : queuesIn;
    assert.deepEqual(filesIn(this.directory), [], 'a file is left');
  }

  async drain(side, isByListener) {
    const isOwed = () =>
      !side.port.closed && side.arrivals.length < side.peer.writes.filter(mayArrive).length;
    if (isByListener) this.listen(side, 'on');
    let last;
    await this.until(`${side.name} has all that was sent`, () => {
      if (!isByListener && isOwed() && !(last && isOpen(last))) last = this.receive(side);
      return !isOwed();
    });
  }
}

const show = ([key, value]) => (key === 'timeout' ? `timeout: ${value}` : key);

/** A step of the side that the lowest bit of `n` chooses, if that has its port yet. */
const onSide = (step) => (life, n) => {
  const side = life.sides[n & 1];
  if (side.port) step(life, side, n >> 1);
};

function listen(life, side, n) {
  const choice = n % 8;
  if (choice < 4) life.listen(side, 'on');
  else if (choice < 6) life.listen(side, 'once');
  else if (choice < 7) life.listen(side, 'once', () => life.write(side, n >> 3, 'postMessage'));
  else life.listen(side, 'on', () => life.close(side));
}

/** [weight, step]. A step's `n` makes its choices, and a step that returns a promise is awaited. */
export const steps = {
  postMessage: [7, onSide((life, side, n) => life.write(side, n, 'postMessage'))],
  send: [12, onSide((life, side, n) => life.write(side, n, 'send', life.patience(n)))],
  flush: [6, onSide((life, side, n) => life.flush(side, life.patience(n)))],
  receive: [9, onSide((life, side, n) => life.receive(side, life.patience(n)))],
  listen: [3, onSide(listen)],
  stopListening: [3, onSide((life, side) => life.stopListening(side))],
  open: [4, (life) => life.open()],
  close: [2, onSide((life, side) => life.close(side))],
  settle: [2, (life) => life.settle()],
  signal: [3, abortSignal],
  wait: [12, letTimePass],
};
