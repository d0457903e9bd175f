import assert from 'node:assert/strict';
import { runInNewContext } from 'node:vm';
import { RecordFifo } from 'kfifo';
import { isUnshared } from '../../../dist/internals.js';
import { closedAfterTest } from '../../support/cleanup.mjs';

describe('values of another realm', () => {
  it("quotes the message of a codec's error", () => {
    const encode = runInNewContext('() => { throw new RangeError("out of ink") }');
    const queue = closedAfterTest(
      RecordFifo.create({ capacity: 64, codec: { encode, decode: String } }),
    );
    assert.throws(() => queue.writer().put(1), { code: 'ERR_KFIFO_CODEC', message: /out of ink/ });
  });

  it('take the fast paths, unless their memory is shared', () => {
    const own = runInNewContext('new Int32Array(4)');
    const shared = runInNewContext('new Int32Array(new SharedArrayBuffer(16))');
    assert.deepEqual([own, shared].map(isUnshared), [true, false]);
  });
});
