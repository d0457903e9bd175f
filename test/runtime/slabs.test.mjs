// The pool behind 'buffer' and pooled codecs.
import assert from 'node:assert/strict';
import { Channel, RecordFifo } from 'kfifo';
import { closedAfterTest } from '../support/cleanup.mjs';
import { range, withEnds } from '../support/subjects.mjs';

const SLAB_BYTES = 64 * 1024;

const pair = (codec) => withEnds(closedAfterTest(RecordFifo.create({ capacity: 1 << 20, codec })));

/** Newer runtimes refuse, since a slab is marked as not transferable. */
function detach(view) {
  try {
    new ReadableStream({ type: 'bytes', start: (stream) => stream.enqueue(view) });
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
  }
}

describe('a pooled Buffer', () => {
  it('holds on to no more than 64 KiB, unless it is longer itself', () => {
    const { writer, reader } = pair('buffer');
    for (const size of [1, 256, 513, 30_000, 40_000, 70_000].flatMap((n) => [n, n, n])) {
      writer.put(Buffer.alloc(size, size));
      const got = reader.get();
      assert.deepEqual(got, Buffer.alloc(size, size));
      assert.ok(got.buffer.byteLength <= Math.max(size, SLAB_BYTES), `${got.buffer.byteLength}`);
      assert.equal(got.byteOffset % 8, 0);
    }
  });

  const reads = {
    get: (reader) => range(20).map(() => reader.get()),
    peekMany: (reader) => reader.peekMany(),
    batches: async (reader) => (await reader.batches().next()).value,
    drain(reader) {
      const seen = [];
      reader.drain((each) => seen.push(each));
      return seen;
    },
  };
  for (const [verb, read] of Object.entries(reads)) {
    it(`that is detached costs ${verb} none of the later messages`, async () => {
      const decode = (bytes) => [bytes.toString(), detach(bytes)][0];
      const { writer, reader } = pair({ encode: Buffer.from, decode, pooled: true });
      const texts = range(20).map((index) => `${index}`.repeat(1 + 40 * index));
      writer.putMany(texts);
      assert.deepEqual(await read(reader), texts);
    });
  }

  it('that is detached leaves a long message whole that a Channel has half read', async () => {
    const near = closedAfterTest(Channel.create({ capacity: 1024, codec: 'buffer' }));
    const far = closedAfterTest(Channel.open(near.handle));
    const { writer, reader } = pair('buffer');
    const message = Buffer.alloc(20_000, 'long');
    near.postMessage(message);
    const detachOne = () => (writer.put(Buffer.of(1)), detach(reader.get()));
    const pending = far.receive();
    detachOne();
    assert.deepEqual(await pending, message);
  });
});
