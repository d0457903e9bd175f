// A bout on a slot queue that redelivers. Its consumers check each delivery; this finds the lost.
import assert from 'node:assert/strict';
import { Bout, PROBE_MS } from './bout.mjs';
import { Job } from './ledger.mjs';

/** Badges come round again after this many readers in one place, and stay below `Job.returned`. */
const BADGES = 60;

export class LeaseBout extends Bout {
  started = [0, 0];
  /** So that a dead reader's leases are given back while the other holds some. */
  mourningMs = PROBE_MS;

  start(side, index) {
    if (side === 'writer') return super.start(side, index);
    const badge = 1 + 2 * (this.started[index]++ % BADGES) + index;
    Atomics.store(this.ledger.badges, index, badge);
    return super.start(side, index, { badge });
  }

  disturb() {
    return this.stopOne(() => {
      const lap = this.read + 2 * this.queue.capacity;
      return this.until('the others to go on past a stopped end', () => this.read > lap);
    });
  }

  replace(victim) {
    if (victim.part.side === 'reader') Atomics.store(this.ledger.badges, victim.part.index, 0);
    return super.replace(victim);
  }

  /** A reader that is killed in an ack may not get to mark the job as done. */
  audit() {
    let unmarked = 0;
    this.ledger.marks.forEach((marks, index) => {
      for (let serial = 0, sent = this.ledger.sent[index][0]; serial < sent; serial++) {
        const mark = marks[serial];
        if (mark === Job.done || (mark === Job.waiting && this.doubtful[index].has(serial)))
          continue;
        assert.ok(mark % 2 === 1, `job ${serial} of writer ${index} was lost with mark ${mark}`);
        unmarked++;
      }
    });
    assert.ok(unmarked <= this.kills.reader, `${unmarked} acks did not return`);
  }
}
