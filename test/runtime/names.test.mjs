import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { Fifo, RecordFifo } from 'kfifo';
import { afterTest, closedAfterTest, fileOf, freshName } from '../support/cleanup.mjs';
import { throwsCode } from '../support/errors.mjs';
import { kinds } from '../support/kinds.mjs';
import { needing } from '../support/needs.mjs';
import { startPeer } from '../support/peers.mjs';
import { takeAll } from '../support/subjects.mjs';
import { startUnshared } from '../support/unshared.mjs';

const create = (place) => closedAfterTest(Fifo.create({ capacity: 8, ...place }));
const open = ({ name, ...options }) => closedAfterTest(Fifo.open(name, options));
const openOrCreate = (place) => closedAfterTest(Fifo.openOrCreate({ capacity: 8, ...place }));

function freshDirectory() {
  const { directory, name } = freshName();
  fs.mkdirSync(join(directory, name));
  return join(directory, name);
}

function assertRefused(code, place) {
  throwsCode(code, () => open(place));
  throwsCode(code, () => openOrCreate(place));
  throwsCode('EXISTS', () => create(place));
}

describe('a name', () => {
  const exitCodes = { exit: 3, throw: 1, SIGTERM: null, SIGKILL: null };

  needing('POSIX')("keeps its content through its owner's exit, throw, SIGTERM or SIGKILL", () => {
    const { holding, value } = kinds.RecordFifo;
    const outlive = async ([how, exitCode]) => {
      const { name, directory } = freshName();
      const job = { role: 'createAndLeave', how, options: { ...holding(4), name, directory } };
      const owner = startPeer('process', { engine: 'kfifo', kind: 'RecordFifo', ...job });
      assert.deepEqual(await owner.next(), [], 'listeners for signals and exits');
      assert.equal(await owner.exited, exitCode, how);
      const queue = closedAfterTest(RecordFifo.open(name, { directory }));
      queue.writer().put(value(3));
      assert.deepEqual(takeAll(queue.reader()), [1, 2, 3].map(value), how);
    };
    return Promise.all(Object.entries(exitCodes).map(outlive));
  });

  needing('unshare --mount')('is not made for 16 MiB on a file system of 1 MiB', async () => {
    const directory = freshDirectory();
    const mount = 'mount -t tmpfs -o size=1m tmpfs "$0" && exec "$@"';
    const job = { engine: 'kfifo', role: 'createTooLarge', directory };
    const peer = startUnshared(['--mount', 'sh', '-c', mount, directory], job);
    assert.deepEqual(await peer.next(), {
      codes: Array(4).fill('ERR_KFIFO_NO_SPACE'),
      files: [],
      // The first queue of 512 KiB has its pages before anything is written to it.
      second: 'ERR_KFIFO_NO_SPACE',
      stored: 1 << 19,
    });
    assert.deepEqual(await peer.exited, [0, null]);
  });

  needing('POSIX')('has mode 0600, or the mode given, whatever the umask', () => {
    const original = process.umask(0);
    afterTest(() => process.umask(original));
    const directory = freshDirectory();
    const modeOf = (place) => fs.statSync(fileOf(create(place).handle)).mode & 0o7777;
    for (const umask of [0, 0o022, 0o077, 0o777]) {
      process.umask(umask);
      assert.equal(modeOf({ directory, name: `default-${umask}` }), 0o600);
      assert.equal(modeOf({ directory, name: `given-${umask}`, mode: 0o664 }), 0o664);
    }
  });

  it('cannot leave its directory', () => {
    const outer = freshDirectory();
    const directory = join(outer, 'inner');
    fs.mkdirSync(join(directory, 'below'), { recursive: true });
    create({ directory: outer, name: 'outside' }).close();
    const paths = ['../outside', '..\\outside', join(outer, 'outside'), 'below/x', '..', '.'];
    for (const name of [...paths, '', 'cut\0short', 'C:x']) {
      for (const call of [create, open, openOrCreate, () => Fifo.unlink(name, { directory })]) {
        throwsCode('INVALID_ARGUMENT', () => call({ name, directory }), JSON.stringify(name));
      }
      throwsCode('INVALID_ARGUMENT', () => Fifo.open({ kfifo: 'Fifo', name, directory }));
    }
    assert.deepEqual(fs.readdirSync(outer).sort(), ['inner', 'outside.kfifo']);
    assert.deepEqual(fs.readdirSync(directory, { recursive: true }), ['below']);
  });
});

describe('what else may lie under a name', () => {
  needing('POSIX')('a symbolic link is not followed, to a queue or to nothing', () => {
    const [real, absent] = [fileOf(create(freshName()).handle), fileOf(freshName())];
    for (const target of [real, absent]) {
      const link = freshName();
      fs.symlinkSync(target, fileOf(link));
      assertRefused('DENIED', link);
      assertRefused('DENIED', { ...link, owner: 'any' });
      assert.equal(Fifo.unlink(link.name, { directory: link.directory }), true);
    }
    assert.deepEqual([real, absent].map(fs.existsSync), [true, false]);
  });

  needing('POSIX')('a named pipe or a directory is refused without blocking', () => {
    for (const plant of [(file) => execFileSync('mkfifo', [file]), fs.mkdirSync]) {
      const place = freshName();
      plant(fileOf(place));
      assertRefused('MISMATCH', place);
    }
  });

  it('a foreign or truncated file is refused and left as it is', () => {
    const whole = fs.readFileSync(fileOf(create(freshName()).handle));
    for (const [code, bytes] of [
      ['MISMATCH', Buffer.alloc(0)],
      ['MISMATCH', Buffer.alloc(4096, 'text ')],
      ['MISMATCH', whole.subarray(0, 2047)],
      ['CORRUPT', whole.subarray(0, -1)],
    ]) {
      const place = freshName();
      fs.writeFileSync(fileOf(place), bytes);
      assertRefused(code, place);
      assert.deepEqual(fs.readFileSync(fileOf(place)), bytes);
    }
  });

  needing('root')("another user's queue is refused unless `owner` allows it", () => {
    const [place, uid] = [freshName(), 12345];
    create(place).writer().put(7);
    fs.chownSync(fileOf(place), uid, uid);
    assertRefused('DENIED', place);
    assertRefused('DENIED', { ...place, owner: uid + 1 });
    for (const owner of [uid, 'any']) {
      assert.equal(open({ ...place, owner }).length, 1);
      assert.equal(openOrCreate({ ...place, owner }).length, 1);
    }
  });
});
