import assert from 'node:assert/strict';
import { freshName } from '../support/cleanup.mjs';
import { kinds } from '../support/kinds.mjs';
import { startPeer } from '../support/peers.mjs';
import { sideBySide } from '../support/side-by-side.mjs';

const kind = 'RecordFifo';
const { holding, value } = kinds[kind];

/** The role's result, from a process that must then exit cleanly by itself. */
async function hosted(job) {
  const host = startPeer('process', job);
  const result = await host.next();
  assert.equal(await host.exited, 0);
  return result;
}

const NEVER_STOPS = "Deno's terminate() does not stop a worker that is busy or blocked";

describe('worker threads', () => {
  const together = sideBySide();

  for (const [doing, workerRole, overflow] of [
    ['writes', 'writeForever', 'drop-oldest'],
    ['sleeps in receiveSync', 'sleepForever'],
    ['awaits', 'receiveOne'],
  ]) {
    const title = `can be terminated while one ${doing}; the process and the queue go on`;
    if (process.versions.deno && doing !== 'awaits') {
      it.skip(`${title} (${NEVER_STOPS})`);
      continue;
    }
    together(title, async () => {
      const [options, placements] = [{ ...holding(4), overflow }, [{}, freshName()]];
      const job = { role: 'terminateWorkers', workerRole, options, placements };
      const results = await hosted({ engine: 'kfifo', kind, ...job });
      assert.equal(results.length, 2);
      for (const { left, ...result } of results) {
        assert.deepEqual(result, { exitCode: 1, ends: 0, next: value(0) });
        assert.equal(left.length > 0, doing === 'writes');
        const first = parseInt(left[0]?.replaceAll('.', ''), 36);
        left.forEach((message, index) => assert.equal(message, value(first + index)));
      }
    });
  }

  together(
    'each load the addon after the last has exited, in a process that never does',
    async () => {
      const jobs = [freshName(), {}, freshName()].map((place, index) => ({
        engine: 'kfifo',
        kind,
        role: 'echoOnce',
        options: { ...holding(4), ...place },
        message: value(index),
      }));
      assert.deepEqual(await hosted({ engine: 'kfifo/pure', role: 'loadInWorkers', jobs }), {
        echoes: jobs.map(({ message }) => [message, 0]),
        addons: [],
      });
    },
  );
});
