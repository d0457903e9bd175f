// test/native/directory.test.c has each POSIX system's choice; here real processes meet.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { freshName } from '../../support/cleanup.mjs';
import { scaled } from '../../support/deadlines.mjs';
import { ROOT } from '../../support/hosts.mjs';
import { needing } from '../../support/needs.mjs';

/* global require -- these travel as text to `node -e` */
function child(name) {
  const queue = require('kfifo').Fifo.open(name);
  queue.writer().put(7);
  queue.close();
}

function parent(name, childScript) {
  const { Fifo } = require('kfifo');
  const queue = Fifo.create({ name, capacity: 8 });
  // Only what it takes to start this Node.js with this addon.
  const kept = Object.entries(process.env).filter(([key]) =>
    /^(KFIFO_|WINE|LD_PRELOAD|ASAN_)/.test(key),
  );
  try {
    const env = Object.fromEntries(kept);
    require('node:child_process').execFileSync(process.execPath, ['-e', childScript], { env });
    console.log(JSON.stringify({ got: queue.reader().get(), directory: queue.handle.directory }));
  } finally {
    queue.close();
    Fifo.unlink(name);
  }
}

/** Stores a queue where a build that follows TMPDIR or TMP does, and looks for it by name alone. */
function stored(name) {
  const { Fifo } = require('kfifo');
  const options = { name, capacity: 8 };
  Fifo.create({ ...options, directory: process.env.TMP })
    .writer()
    .put(7);
  console.log(JSON.stringify([Fifo.openOrCreate(options).reader().get(), Fifo.unlink(name)]));
}

const callOf = (script, ...args) => `(${script})(...${JSON.stringify(args)})`;

/** The parent has a folder for temporary files that its child is not told of. */
function meet(launcher = [], act = parent) {
  const [name, { directory }] = [`kfifo-test-meeting-${process.pid}`, freshName()];
  const script = callOf(act, name, callOf(child, name));
  const [program, ...args] = [...launcher, process.execPath, '-e', script];
  const env = { ...process.env, TMPDIR: directory, TMP: directory };
  return JSON.parse(execFileSync(program, args, { cwd: ROOT, env, timeout: scaled(8000) }));
}

const HIDE_SHM = 'mount -t tmpfs tmpfs /dev && : >/dev/null && exec "$@"';
const WITHOUT_SHM = ['unshare', '--map-root-user', '--mount', 'sh', '-c', HIDE_SHM, 'sh'];

describe('a parent and a child with its own environment', () => {
  it('meet under a name', () => assert.equal(meet().got, 7));

  needing('unshare --mount')('meet in /tmp where there is no /dev/shm', () => {
    assert.deepEqual(meet(WITHOUT_SHM), { got: 7, directory: '/tmp' });
  });
});

describe("a queue that lies in the environment's folder for temporary files", () => {
  const isWindows = process.platform === 'win32';
  (isWindows ? it : needing('unshare --mount'))('is found where there is no /dev/shm', () => {
    assert.deepEqual(meet(isWindows ? [] : WITHOUT_SHM, stored), [7, true]);
  });
});
