// A bout on a broadcast. After each kill the writers rest, and every reader accounts for all.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Bout } from './bout.mjs';
import { BATCH, Order } from './ledger.mjs';
import { RING } from './scenarios.mjs';

/** From native/core/broadcast.h: the number of the next message. */
const HEAD_NUMBER = 260;

export class BroadcastBout extends Bout {
  get laps() {
    return this.scenario.options.overflow !== undefined;
  }

  get sent() {
    return this.ledger.sent[0][0] + this.ledger.sent[1][0];
  }

  /** The writers rest whenever a peer starts. */
  start(side, index) {
    return super.start(side, index, { startsAt: this.sent });
  }

  writersGoPast(whom) {
    const lap = this.sent + RING.messages + 2 * BATCH;
    return this.until(`the writers to go on past ${whom}`, () => this.sent > lap);
  }

  disturb() {
    return this.stopOne(async ({ side }) => {
      assert.equal(this.queue.stats().writers, 2, 'live writers');
      if (side === 'reader' && this.laps) await this.writersGoPast('a stopped reader');
    });
  }

  untilAll(side, what, rounds) {
    const [round] = this.ledger.round;
    const peers = this.crew.peers.filter(({ part }) => part.side === side);
    return this.until(`the ${side}s to ${what}`, () =>
      peers.every(({ part }) => Atomics.load(rounds[part.index], 0) === round),
    );
  }

  /** The ring's own count says how much of its last call a killed writer stored. */
  async settleAccounts(victim) {
    const { ledger, queue } = this;
    this.order(Order.rest);
    Atomics.add(ledger.round, 0, 1);
    await this.untilAll('writer', 'rest', ledger.rested);
    const file = readFileSync(join(queue.handle.directory, `${queue.handle.name}.kfifo`));
    const untold = file.readUInt32LE(HEAD_NUMBER) - this.sent;
    const most = victim?.side === 'writer' ? BATCH : 0;
    assert.ok(untold >= 0 && untold <= most, `the ring has ${untold} more than were sent`);
    if (untold > 0) ledger.sent[victim.index][0] += untold;
    this.order(Order.audit);
    await this.untilAll('reader', 'account for every message', ledger.audited);
    // Else a newcomer would begin an audit that nobody waits for.
    this.order(Order.rest);
  }

  async replace(victim) {
    const { side, index } = victim.part;
    await this.crew.kill(victim);
    this.kills[side]++;
    if (side === 'reader' && this.varies) await this.writersGoPast('a dead reader');
    await this.settleAccounts(victim.part);
    await this.start(side, index);
  }

  async finish() {
    await this.settleAccounts();
    await super.finish();
  }

  /** The readers have audited themselves. */
  audit() {
    assert.equal(this.queue.stats().dropped > 0, this.laps, 'whether messages were dropped');
  }
}
