// One queue through many kills, and the audit of what came out of it.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as kfifo from 'kfifo';
import { scaled } from '../../support/deadlines.mjs';
import { Crew } from './crew.mjs';
import { BATCH, Order, openLedger } from './ledger.mjs';
import { endsOf, optionsOf } from './scenarios.mjs';

/** From native/queue/format/layout.h and native/core/pool.h. */
const POOL_TOP = 896;
const BLOCK_HEAD = 16;
const SPARES = 16;
/** The longest message pushes out at most this many of the shortest. */
const DROPS_PER_MESSAGE = 4;
const RECOVERY_MS = 20_000;
const SPELLS = 5;
/** Longer than any end lets pass between two looks for the dead. */
export const PROBE_MS = 70;

const hasSpares = ({ kind, options }) => kind === 'SlotQueue' && !options?.redeliver;

/** A slot queue's free blocks, spares included; a ring's free room. */
function freeRoom(queue, scenario) {
  if (!hasSpares(scenario)) return queue.available;
  const file = readFileSync(join(queue.handle.directory, `${queue.handle.name}.kfifo`));
  const [count, stride] = [queue.capacity + SPARES, BLOCK_HEAD + queue.slotSize];
  // The roster follows the blocks.
  const end = kfifo.SlotQueue.bytesNeeded({ slots: queue.capacity, slotSize: queue.slotSize });
  const free = new Set();
  for (let link = file.readUInt32LE(POOL_TOP); link !== 0;) {
    assert.ok(!free.has(link), `block ${link} is free twice`);
    free.add(link);
    link = file.readUInt32LE(end - (count + 1 - link) * stride);
  }
  return free.size;
}

export class Bout {
  crew = new Crew();
  kills = { writer: 0, reader: 0 };
  stops = 0;
  /** How long the survivors go on by themselves after a kill. */
  mourningMs = 1;
  /** By writer: the serials that it may or may not have stored as it died. */
  doubtful = [new Set(), new Set()];

  constructor(scenario, directory, random) {
    Object.assign(this, { scenario, directory, random });
    this.ledger = openLedger(directory);
    this.queue = kfifo[scenario.kind].create({ ...optionsOf(scenario), name: 'queue', directory });
  }

  start(side, index, extras) {
    const { scenario, directory, random } = this;
    const ways = [
      'put',
      'put',
      'putMany',
      'reserve',
      ...(scenario.kind === 'SlotQueue' ? ['reserve'] : []),
    ];
    // The first crew and the last write alike, so that their speeds compare.
    const writes = this.varies ? ways[random(ways.length)] : 'put';
    const part = { scenario, handle: this.queue.handle, directory, side, index, writes, ...extras };
    return this.crew.start(part, this.varies && random(3) === 0);
  }

  order(order) {
    Atomics.store(this.ledger.order, 0, order);
  }

  get read() {
    return this.ledger.read[0][0] + this.ledger.read[1][0];
  }

  async until(what, isSo) {
    for (const deadline = Date.now() + scaled(20_000); !isSo(); await sleep(1)) {
      this.crew.check();
      assert.ok(Date.now() < deadline, `waited in vain for ${what}`);
    }
    this.crew.check();
  }

  async flow() {
    const [read, sent] = [this.read, this.ledger.sent.map(([serial]) => serial)];
    const writers = this.crew.peers.filter(({ part }) => part.side === 'writer');
    this.order(Order.run);
    await this.until(
      'every writer to get through',
      () =>
        this.read > read &&
        writers.every(({ part: { index } }) =>
          this.ledger.next.some((next) => next[index] > sent[index]),
        ),
    );
  }

  /**
   * Messages read in a second, in the best of a few spells: any one may be without a core. It goes
   * on, up to a deadline, until a spell reaches `wanted`.
   */
  async measure(ms, wanted = 0) {
    let best = 0;
    await this.flow();
    const deadline = performance.now() + RECOVERY_MS;
    for (
      let spell = 0;
      spell < SPELLS || (best < wanted && performance.now() < deadline);
      spell++
    ) {
      const [read, start] = [this.read, performance.now()];
      await sleep(ms / SPELLS);
      best = Math.max(best, ((this.read - read) * 1000) / (performance.now() - start));
    }
    this.order(Order.rest);
    return best;
  }

  /** What a kind does to its peers before each kill. */
  async disturb() {}

  /** Stops a process until the others have probed it, and then for as long as `meanwhile` takes. */
  async stopOne(meanwhile) {
    const processes = this.crew.peers.filter(({ signal }) => signal);
    if (processes.length === 0) return;
    const peer = processes[this.random(processes.length)];
    peer.signal('SIGSTOP');
    this.stops++;
    await sleep(PROBE_MS);
    await meanwhile(peer.part);
    peer.signal('SIGCONT');
  }

  /** The writers rest while the replacement boots, which on few cores would take far longer. */
  async replace(victim) {
    const { side, index } = victim.part;
    await this.crew.kill(victim);
    this.kills[side]++;
    await sleep(this.mourningMs);
    this.order(Order.rest);
    for (let i = 0; side === 'writer' && i < BATCH; i++) {
      this.doubtful[index].add(this.ledger.sent[index][0]++);
    }
    await this.start(side, index);
  }

  async finish() {
    const staying = (side) => this.crew.peers.some(({ part }) => part.side === side);
    this.order(Order.leave);
    await this.until('the writers to leave', () => !staying('writer'));
    this.queue.writer().end();
    await this.until('the readers to reach the end', () => !staying('reader'));
  }

  audit() {
    const { kills, ledger, scenario } = this;
    const count = { missing: 0, repeated: 0, unseenDoubtful: 0 };
    ledger.marks.forEach((marks, index) => {
      for (let serial = 0, sent = ledger.sent[index][0]; serial < sent; serial++) {
        if (marks[serial] > 0) count.repeated += marks[serial] - 1;
        else count[this.doubtful[index].has(serial) ? 'unseenDoubtful' : 'missing']++;
      }
    });
    const { dropped } = this.queue.stats();
    const redelivers = scenario.reads !== 'get';
    const drops = scenario.options?.overflow !== undefined;
    const uncounted = drops ? kills.writer * BATCH * DROPS_PER_MESSAGE : 0;
    const facts = JSON.stringify({ ...count, dropped, kills });
    assert.ok(count.repeated <= (redelivers ? kills.reader : 0), `repeated: ${facts}`);
    assert.ok(
      count.missing <= dropped + uncounted + (redelivers ? 0 : kills.reader),
      `lost: ${facts}`,
    );
    // A message that is dropped between its peek and its skip is both seen and counted.
    if (!redelivers) assert.ok(count.missing + count.unseenDoubtful >= dropped, `drops: ${facts}`);
  }

  async run({ kills, measureMs, share }) {
    const { crew, queue, random, scenario } = this;
    const room = freeRoom(queue, scenario);
    if (hasSpares(scenario)) assert.equal(room, queue.capacity + SPARES);
    await Promise.all(
      ['writer', 'reader'].flatMap((side) =>
        Array.from({ length: endsOf(scenario, side) }, (_, index) => this.start(side, index)),
      ),
    );
    const before = await this.measure(measureMs);
    this.varies = true;
    for (let kill = 0; kill < kills; kill++) {
      await this.flow();
      await sleep(random(4));
      await this.disturb();
      await this.replace(crew.peers[random(crew.peers.length)]);
    }
    this.varies = false;
    for (const peer of crew.peers.filter(({ part }) => part.writes !== 'put')) {
      if (peer.part.side === 'writer') await this.replace(peer);
    }
    const after = await this.measure(measureMs, before * share);
    await this.finish();
    this.audit();
    assert.equal(freeRoom(queue, scenario), room, 'free room');
    return { before, after, read: this.read };
  }

  async close() {
    await Promise.all([...this.crew.peers].map((peer) => this.crew.kill(peer)));
    this.queue.close();
    this.ledger.close();
  }
}
