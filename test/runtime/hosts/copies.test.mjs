import assert from 'node:assert/strict';
import { cpSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import * as ours from 'kfifo';
import { closedAfterTest, freshName } from '../../support/cleanup.mjs';
import { inTime } from '../../support/deadlines.mjs';
import { BINARY, ROOT, copyPackage } from '../../support/hosts.mjs';

const require = createRequire(import.meta.url);

/** Linked to the binary, a copy shares the loaded addon, as modules do that are evaluated again. */
function loadCopy(bringBinary) {
  const { directory, name } = freshName();
  const root = join(directory, name);
  copyPackage(root);
  symlinkSync(join(ROOT, 'node_modules'), join(root, 'node_modules'), 'junction');
  bringBinary(root);
  return require(root);
}

function errorOf(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  assert.fail('nothing was thrown');
}

const COPIES = {
  'an addon of its own': (root) => cpSync(join(ROOT, BINARY), join(root, BINARY)),
  'the same addon': (root) => symlinkSync(join(ROOT, 'build'), join(root, 'build'), 'junction'),
};

for (const [addon, bringBinary] of Object.entries(COPIES)) {
  describe(`beside a second copy of the package with ${addon}`, () => {
    let theirs;
    before(function () {
      this.timeout(inTime.timeout);
      theirs = loadCopy(bringBinary);
    });

    it('takes its errors for KfifoErrors, and nothing else', () => {
      class Special extends ours.KfifoError {}
      const error = errorOf(() => theirs.fixedBytes(0));
      assert.notEqual(theirs.KfifoError, ours.KfifoError);
      assert.ok(error instanceof ours.KfifoError);
      assert.ok(!(error instanceof Special));
      assert.ok(new Special('ERR_KFIFO_CLOSED', '') instanceof Special);
      for (const other of [null, 'text', new Error(), { name: error.name, code: error.code }])
        assert.ok(!(other instanceof ours.KfifoError));
    });

    it('takes its element types, whole or as fields', () => {
      const tag = theirs.fixedBytes(3);
      const value = { tag: Uint8Array.of(1, 2, 3), at: 0.5 };
      for (const { struct } of [theirs, ours]) {
        const type = struct({ tag, at: 'float64' });
        const queue = closedAfterTest(ours.Fifo.create({ capacity: 4, type }));
        queue.writer().put(value);
        const opened = closedAfterTest(theirs.Fifo.open(queue.handle, { type }));
        assert.deepEqual(opened.reader().get(), value);
      }
    });

    for (const [placement, place] of Object.entries({ private: () => ({}), named: freshName })) {
      it(`shares a ${placement} queue, and each wakes the other`, async () => {
        const options = { capacity: 64, codec: 'utf8' };
        for (const [maker, opener] of [
          [ours, theirs],
          [theirs, ours],
        ]) {
          const queue = closedAfterTest(maker.RecordFifo.create({ ...options, ...place() }));
          const opened = closedAfterTest(opener.RecordFifo.open(queue.handle));
          const received = opened.reader().receive(inTime);
          assert.throws(() => queue.reader(), { code: 'ERR_KFIFO_END_TAKEN' });
          queue.writer().put('across');
          assert.equal(await received, 'across');
        }
      });
    }

    it('opens its LinkedQueue, or says why not', () => {
      const queue = closedAfterTest(theirs.LinkedQueue.create({ codec: 'utf8' }));
      queue.writer().put('across');
      const read = () => closedAfterTest(ours.LinkedQueue.open(queue.handle)).reader().get();
      // With KFIFO_PREBUILD set, every copy loads the binary that it names.
      if (addon === 'the same addon' || process.env.KFIFO_PREBUILD) assert.equal(read(), 'across');
      else assert.throws(read, { code: 'ERR_KFIFO_NOT_FOUND', message: /copy of kfifo/ });
    });
  });
}
