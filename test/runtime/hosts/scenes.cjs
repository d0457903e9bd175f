// Uses of a queue that need its clock and timers. They use none themselves, and throw if they fail.
const assert = require('node:assert/strict');
const { Readable } = require('node:stream');
const { pipeline } = require('node:stream/promises');

const OPTIONS = { capacity: 64, codec: 'json' };

/** For each place that a queue can be in, a function that makes one. */
exports.places = (kfifo, pure, directory) => ({
  private: () => kfifo.RecordFifo.create(OPTIONS),
  pure: () => pure.RecordFifo.create(OPTIONS),
  linked: () => kfifo.LinkedQueue.create({ codec: 'json', maxBytes: 64 }),
  named() {
    const name = `scene-${Math.random().toString(36).slice(2)}`;
    return kfifo.RecordFifo.create({ ...OPTIONS, name, directory });
  },
});

exports.waits = async (create) => {
  const queue = create();
  const [writer, reader] = [queue.writer(), queue.reader()];
  try {
    for (const wait of [
      (limit) => reader.receive(limit),
      async (limit) => reader.receiveSync(limit),
    ]) {
      const start = process.uptime();
      await assert.rejects(wait({ timeout: 10 }), { code: 'ERR_KFIFO_TIMEOUT' });
      assert.ok(process.uptime() - start > 0.009, 'the wait timed out early');
    }

    const received = reader.receive({ timeout: 60_000 });
    writer.put('awaited');
    assert.equal(await received, 'awaited');

    // Long enough that the calls must let the event loop turn.
    for (const end = process.uptime() + 0.02; process.uptime() < end;) {
      await writer.send('at once');
      assert.equal(await reader.receive(), 'at once');
    }
  } finally {
    queue.close();
  }
};

exports.streams = async (create) => {
  const queue = create();
  try {
    const sent = Array.from({ length: 200 }, (_, index) => index);
    const [received] = await Promise.all([
      queue.reader().toStream().toArray(),
      pipeline(Readable.from(sent), queue.writer().toStream()),
    ]);
    assert.deepEqual([...received], sent);
  } finally {
    queue.close();
  }
};
