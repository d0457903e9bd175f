import { setTimeout as sleep } from 'node:timers/promises';
import { scaled } from './deadlines.mjs';

/** For the whole group, whose peers all start at once and share the cores. */
const DEADLINE_MS = scaled(30_000);

async function overdue() {
  await sleep(DEADLINE_MS, undefined, { ref: false });
  throw new Error('the test did not finish in time');
}

/**
 * An `it` for tests that mostly wait, and never block the thread. The first that mocha reaches runs
 * them all, so that none is cleaned up under another; each then reports its own outcome.
 */
export function sideBySide() {
  const tests = [];
  let outcomes;
  return (title, test) => {
    const index = tests.push(test) - 1;
    it(title, async () => {
      outcomes ??= Promise.allSettled(tests.map(async (run) => Promise.race([run(), overdue()])));
      const { status, reason } = (await outcomes)[index];
      if (status === 'rejected') throw reason;
    }).timeout(2 * DEADLINE_MS);
  };
}
