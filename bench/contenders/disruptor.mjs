// shared-memory-disruptor with its synchronous calls and spinning on. The writer claims and commits
// one element a message; the reader takes all that is new in one call.
/** @import { Contender } from '../contract.js' */
import { spawnSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { RING_BYTES } from '../messages.mjs';

const PEER = 'shared-memory-disruptor';
const require = createRequire(import.meta.url);

/** @returns {string | undefined} why the peer's addon could not be built */
function build() {
  const prefix = dirname(dirname(process.execPath));
  const headers = existsSync(join(prefix, 'include/node')) ? [`--nodedir=${prefix}`] : [];
  const { status, stderr } = spawnSync(
    process.execPath,
    [require.resolve('node-gyp/bin/node-gyp.js'), 'rebuild', ...headers],
    { cwd: dirname(require.resolve(`${PEER}/package.json`)), encoding: 'utf8' },
  );
  if (status === 0) return undefined;
  return `node-gyp could not build it: ${/^.*\berror\b.*$/im.exec(stderr)?.[0] ?? `status ${status}`}`;
}

/**
 * @param {string} name
 * @param {number} size
 * @param {boolean} creating
 */
function open(name, size, creating) {
  const { Disruptor } = require(PEER);
  return new Disruptor(name, RING_BYTES / size, size, 1, 0, creating, true);
}

/** @type {Contender} */
export default {
  prepare() {
    try {
      require(PEER);
      return undefined;
    } catch {
      return build();
    }
  },

  create({ size }) {
    const address = `/kfifo-bench-disruptor-${process.pid}`;
    const ring = open(address, size, true);
    /** @param {Uint8Array} bytes */
    const send = (bytes) => {
      ring.produceClaimSync().set(bytes);
      ring.produceCommitSync();
    };
    return {
      address,
      connect() {
        // Both sides have mapped it by now, and the peer never removes its name.
        rmSync(`/dev/shm${address}`, { force: true });
        return { send };
      },
    };
  },

  attach({ size }, address) {
    const ring = open(String(address), size, false);
    return (tally) => {
      for (;;) {
        for (const run of ring.consumeNewSync()) if (!tally.packed(run, run.length)) return;
        ring.consumeCommit();
      }
    };
  },
};
