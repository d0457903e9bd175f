// shared-memory-disruptor with its synchronous calls and spinning on. The writer claims and commits
// one element a message; the reader takes all that is new in one call.
/** @import { Contender } from '../contract.js' */
import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { RING_BYTES } from '../messages.mjs';

const PEER = 'shared-memory-disruptor';
const VERSION = '4.2.1';
// It compiles when installed and refuses Windows, so in package.json it would break `npm ci`.
const HOME = fileURLToPath(new URL('../../out/bench/disruptor', import.meta.url));
const require = createRequire(join(HOME, 'index.js'));

/** @returns {string | undefined} why the peer could not be installed */
function install() {
  mkdirSync(HOME, { recursive: true });
  const manifest = { dependencies: { [PEER]: VERSION }, allowScripts: { [PEER]: true } };
  writeFileSync(join(HOME, 'package.json'), JSON.stringify(manifest));
  const { status, stderr } = spawnSync('npm', ['install', '--prefix', HOME], {
    cwd: HOME,
    encoding: 'utf8',
  });
  if (status === 0) return undefined;
  return `npm could not install it: ${/^.*\berror\b.*$/im.exec(stderr)?.[0] ?? `status ${status}`}`;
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
      return install();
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
