/** `kfifo peek`. docs/cli.md has its rules. */
import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';
import type { Shape } from '../engine/contract.js';
import { Glance, type Sighting } from '../engine/native/glance.js';
import type { NativeQueue } from '../engine/native/native-queue.js';
import { kindOf } from '../kinds/registry.js';
import { oneName, whereOf, wholeNumber, type Command } from './command-line.js';
import { Exit, Refusal } from './exit.js';
import { counted, emit, warn } from './output.js';
import { previewerFor } from './preview.js';
import { checkCarries, openCore } from './queues.js';

/** To be woken, it would have to store that it sleeps. So it polls, less often as nothing happens. */
const LONGEST_PAUSE_MS = 16;
/** How often it reports a gap that no line has followed, and looks at the queue's name. */
const REVIEW_MS = 500;

/** Adds up the gaps between two printed lines, of which a fast reader leaves one at every look. */
class Gap {
  private missed = 0;
  private lostCount = false;

  constructor(private readonly shape: Shape) {}

  add({ missed, lostCount }: Sighting): void {
    this.missed += missed;
    this.lostCount ||= lostCount;
  }

  async report(): Promise<void> {
    const { missed, lostCount } = this;
    if (missed === 0 && !lostCount) return;
    this.missed = 0;
    this.lostCount = false;
    const { unit, fansOut } = kindOf(this.shape);
    const amount = counted(missed, fansOut ? 'message' : unit);
    const what = unit === 'byte' && !fansOut ? `${amount} of messages` : amount;
    await warn(`missed ${lostCount ? 'an unknown amount' : what}, gone before peek could look`);
  }
}

/** A removed queue lives on for as long as a writer has it open. */
function isDeserted(queue: NativeQueue): boolean {
  const { unlinked, writers } = queue.countEnds();
  return unlinked && writers === 0;
}

async function printWaiting(queue: NativeQueue, most: number, follows: boolean): Promise<void> {
  const glance = new Glance(queue, follows);
  const preview = previewerFor(queue.shape);
  const gap = new Gap(queue.shape);
  let deserted = false;
  let reviewedAt = performance.now();
  for (let left = most, pause = 1; left > 0;) {
    const sighting = glance.next();
    const lines = sighting.messages.slice(0, left).map((message) => `${preview(message)}\n`);
    gap.add(sighting);
    if (lines.length > 0 || sighting.finished) await gap.report();
    if (lines.length > 0) await emit(lines.join(''));
    if (sighting.finished) return;
    left -= lines.length;
    pause = lines.length > 0 || sighting.missed > 0 ? 1 : Math.min(2 * pause, LONGEST_PAUSE_MS);
    if (sighting.caughtUp && deserted) {
      await gap.report();
      throw new Refusal(
        Exit.Unusable,
        `'${queue.name}' was removed or replaced, and has no writer`,
      );
    }
    if (performance.now() - reviewedAt >= REVIEW_MS) {
      reviewedAt = performance.now();
      await gap.report();
      // It takes another look, for what the last writer has left behind.
      deserted = isDeserted(queue);
    }
    await (sighting.caughtUp ? sleep(pause) : turn());
  }
}

export const peek: Command = {
  options: ['count', 'follow'],
  async run(names, options) {
    const most = options.count === undefined ? Infinity : wholeNumber('count', options.count);
    const name = oneName(names);
    const queue = openCore(name, whereOf(options));
    try {
      checkCarries(name, queue.shape);
      await printWaiting(queue, most, options.follow === true);
    } finally {
      queue.close();
    }
  },
};
