// shared-memory-disruptor with its synchronous calls and spinning on. The writer claims and commits
// one element a message; the reader takes all that is new in one call.
/** @import { Contender, Trial } from '../harness/contract.js' */
import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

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
 * @param {Trial} trial
 * @param {string} address
 */
function open({ ringBytes, size }, address, creating = false) {
  const { Disruptor } = require(PEER);
  return new Disruptor(address, ringBytes / size, size, 1, 0, creating, true);
}

/** @type {Contender<string>} */
export default {
  prepare() {
    try {
      require(PEER);
      return undefined;
    } catch {
      return install();
    }
  },

  create(trial, name) {
    open(trial, `/kfifo-${name}`, true);
    return `/kfifo-${name}`;
  },

  writer(trial, address) {
    const ring = open(trial, address);
    return {
      send(bytes) {
        ring.produceClaimSync().set(bytes);
        ring.produceCommitSync();
      },
    };
  },

  reader(trial, address) {
    const ring = open(trial, address);
    const { size } = trial;
    return (visit) => {
      // Both sides have mapped it by now, and the peer never removes its name.
      rmSync(`/dev/shm${address}`, { force: true });
      for (;;) {
        for (const run of ring.consumeNewSync()) {
          for (let at = 0; at < run.length; at += size) {
            if (!visit(run.subarray(at, at + size))) return;
          }
        }
        ring.consumeCommit();
      }
    };
  },
};
