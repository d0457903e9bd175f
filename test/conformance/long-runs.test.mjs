// Paths that open only after many alike calls, or in a large ring.
import assert from 'node:assert/strict';
import { startCountersAt } from '../support/counters.mjs';
import { describeEach, range, takeAll, withEnds } from '../support/subjects.mjs';

const INVALID = { code: 'ERR_KFIFO_INVALID_ARGUMENT' };
const hex = (arrays) => arrays.map((bytes) => Buffer.from(bytes).toString('hex'));
const transfer = ({ buffer }) => structuredClone(buffer, { transfer: [buffer] });

/** Views of one buffer, with gaps between them. */
function slabOf(lengths, buffer = new ArrayBuffer(lengths.length * 300)) {
  return lengths.map((length, index) => new Uint8Array(buffer, index * 300 + 1, length));
}

describeEach('a batch that comes again and again', ['records'], ({ pair }) => {
  const lengths = range(32).map((index) => (index * 7) % 40);
  function repeat({ writer, reader }, batch) {
    for (const round of range(64)) {
      batch.forEach((bytes, index) => bytes.fill(round + index));
      assert.equal(writer.putMany(batch), batch.length);
      if (round < 62) reader.clear();
      else assert.deepEqual(hex(takeAll(reader)), hex(batch));
    }
  }

  it('is written as it is now, whatever was changed', () => {
    const changes = [
      (batch) => (batch[31] = Uint8Array.of(1, 2, 3)),
      (batch) => batch.push(Uint8Array.of(4)),
      (batch) => batch.reverse(),
    ];
    for (const [index, lengthBytes] of [1, 2, 4].entries()) {
      const [ends, batch] = [pair({ capacity: 1024, lengthBytes }), slabOf(lengths)];
      repeat(ends, batch);
      changes[index](batch);
      assert.equal(ends.writer.putMany(batch), batch.length);
      assert.deepEqual(hex(takeAll(ends.reader)), hex(batch));
    }
  });

  it('is cut to the room, and meets the limits of another queue', () => {
    const batch = slabOf([...lengths, 256]);
    const ends = pair({ capacity: 2048 });
    repeat(ends, batch);
    assert.deepEqual([ends.writer.putMany(batch), ends.writer.putMany(batch)], [33, 33]);
    const rest = ends.writer.putMany(batch);
    assert.ok(rest > 0 && rest < 33);
    assert.deepEqual(hex(takeAll(ends.reader)), hex([...batch, ...batch, ...batch.slice(0, rest)]));
    const narrow = pair({ capacity: 2048, lengthBytes: 1 });
    assert.throws(() => narrow.writer.putMany(batch), { code: 'ERR_KFIFO_TOO_LARGE' });
    assert.equal(narrow.queue.length, 0);
  });

  it('is refused once its buffer has been transferred, or has shrunk', () => {
    for (const [buffer, spoil] of [
      [undefined, transfer],
      [new ArrayBuffer(9600, { maxByteLength: 9600 }), ({ buffer }) => buffer.resize(5000)],
    ]) {
      const [ends, batch] = [pair({ capacity: 1024 }), slabOf(lengths, buffer)];
      repeat(ends, batch);
      spoil(batch[0]);
      assert.throws(() => ends.writer.putMany(batch), INVALID);
      assert.equal(ends.queue.length, 0);
    }
  });
});

describeEach('drains of a long stream of one length', ['records', 'noCopy'], ({ create, can }) => {
  const record = (n, length = 6) => Uint8Array.of(n, n >> 8, ...range(length - 2));
  const numberOf = (bytes) => bytes[0] | (bytes[1] << 8);
  const batch = range(100).map((n) => record(n));

  /** Ends that have carried a few laps. */
  function warmed(lengthBytes = 4) {
    const ends = withEnds(startCountersAt(create({ capacity: 4096, lengthBytes }), -13_000));
    for (let round = 0; round < 12; round++) {
      ends.writer.putMany(batch);
      ends.reader.drain(() => {});
    }
    return ends;
  }

  it('lend each record in an array of its own, across both wraps and other lengths', () => {
    for (const lengthBytes of [1, 2, 4]) {
      const { writer, reader } = warmed(lengthBytes);
      for (const round of range(8)) {
        const sent = range(100, round).map((n) => record(n, n === 50 ? 9 : 6));
        const lent = [];
        writer.putMany(sent);
        assert.equal(
          reader.drain((bytes) => lent.push(bytes), 70),
          70,
        );
        assert.deepEqual(hex([...lent, ...takeAll(reader)]), hex(sent));
      }
    }
  });

  it('leave lent arrays as they are until the writer has gone round', () => {
    const { writer, reader } = warmed();
    const [sent, lent] = [range(400).map((n) => record(n)), []];
    writer.putMany(sent);
    while (reader.drain((bytes) => lent.push(bytes), 50));
    assert.deepEqual(hex(lent), hex(sent));
  });

  it('consume exactly what was visited when a visit throws or closes the reader', () => {
    for (const stop of [() => assert.fail('stop'), (reader) => reader.close()]) {
      const { queue, writer, reader } = warmed();
      writer.putMany(batch);
      const seen = [];
      try {
        reader.drain((bytes) => seen.push(numberOf(bytes)) === 21 && stop(reader));
      } catch (error) {
        assert.equal(error.message, 'stop');
      }
      assert.deepEqual(seen, range(21));
      if (reader.closed && !can.handsOver) continue;
      assert.deepEqual(
        takeAll(reader.closed ? queue.reader() : reader).map(numberOf),
        range(79, 21),
      );
    }
  });

  it('lose nothing when a visit tries to transfer the array that it was lent', () => {
    const { writer, reader } = warmed();
    const seen = [];
    writer.putMany(batch);
    reader.drain((bytes) => {
      try {
        if (seen.push(numberOf(bytes)) === 20) transfer(bytes);
      } catch (refusal) {
        assert.match(refusal.message, /transfer|clone/i);
      }
    });
    assert.deepEqual(seen, range(100));
  });
});

describeEach('many waiting JSON records', ['records'], ({ create, open, can }) => {
  const job = (id) => ({ id, text: 'x'.repeat((id * 37) % 200) });
  const start = (lengthBytes) =>
    withEnds(startCountersAt(create({ capacity: 1 << 15, codec: 'json', lengthBytes }), -9000));

  it('come whole and in order, across both wraps and text of any kind', () => {
    for (const lengthBytes of [1, 2, 4]) {
      for (const odd of ['plain', '\ufeffé😀', '\ufffd']) {
        const { writer, reader } = start(lengthBytes);
        const sent = [...range(5).map(job), odd, ...range(200).map(job)];
        assert.equal(writer.putMany(sent), sent.length);
        assert.deepEqual(takeAll(reader), sent);
      }
    }
  });

  it('come from sendMany as they would one by one, whatever is among them', () => {
    const odds = [
      job(5),
      ['a', '', 'b'],
      { text: 'é😀' },
      { text: '\ud800' },
      new Date(0),
      null,
      '',
      73,
    ];
    for (const odd of odds) {
      const { writer, reader } = start(4);
      const sent = [...range(5).map(job), odd, ...range(200).map(job)];
      writer.sendManySync(sent);
      assert.deepEqual(takeAll(reader), JSON.parse(JSON.stringify(sent)));
    }
    for (const bad of [undefined, { big: 1n }, { text: 'x'.repeat(1 << 15) }]) {
      const { queue, writer } = start(4);
      assert.throws(() => writer.sendManySync([...range(20).map(job), bad]), { sent: 0 });
      assert.equal(queue.length, 0);
    }
  });

  const into = new Uint8Array(300);
  for (const [name, consumeOne] of Object.entries({
    skip: (reader) => reader.skip(),
    getInto: (reader) => reader.getInto(into),
    drain: (reader) => reader.drain(() => {}, 1),
  })) {
    it(`are consumed one by one, with ${name} in between`, () => {
      const { queue, writer, reader } = start(4);
      writer.putMany(range(100).map(job));
      assert.deepEqual([reader.get(), reader.peek(), reader.get()], [0, 1, 1].map(job));
      consumeOne(reader);
      assert.deepEqual(reader.get(), job(3));
      if (can.handsOver) reader.close();
      assert.deepEqual(takeAll(reader.closed ? queue.reader() : reader), range(96, 4).map(job));
    });
  }

  it('are gone after a reset', () => {
    const { queue, writer, reader } = start(4);
    writer.putMany(range(100).map(job));
    reader.get();
    queue.reset();
    writer.put('new');
    assert.deepEqual(takeAll(reader), ['new']);
  });

  it('report one that is not JSON, or not UTF-8, with its bytes, and go on', () => {
    for (const bad of [Buffer.from('{"id'), Buffer.of(0x22, 0xff, 0x22)]) {
      const queue = create({ capacity: 1 << 15, codec: 'json' });
      const good = range(30).map((id) => Buffer.from(JSON.stringify(job(id))));
      open(queue.handle, { codec: 'bytes' })
        .writer()
        .putMany([good[0], bad, ...good]);
      const reader = queue.reader();
      assert.deepEqual(reader.get(), job(0));
      assert.throws(() => reader.get(), { code: 'ERR_KFIFO_CODEC', bytes: new Uint8Array(bad) });
      assert.deepEqual(takeAll(reader), range(30).map(job));
    }
  });
});

/** Keeps a ring as full as `backlog` calls make it, for a few laps. */
function checkLaps(backlog, write, check) {
  for (let n = 0; n < backlog + 160; n++) {
    write(n);
    if (n >= backlog) check(n - backlog);
  }
}

describeEach('long records in a large ring', ['records', 'noCopy'], ({ pair }) => {
  for (const Memory of [ArrayBuffer, SharedArrayBuffer]) {
    it(`stay whole from a reused ${Memory.name}, however full the ring is`, () => {
      const message = new Uint8Array(new Memory(2001), 1);
      const into = Buffer.alloc(2003).subarray(3);
      for (const backlog of [0, 48, 64]) {
        const { writer, reader } = pair({ capacity: 1 << 17 });
        checkLaps(
          backlog,
          (n) => assert.equal(writer.put(message.fill(n + 1)), true),
          (n) => {
            const got = n % 3 ? into.subarray(0, reader.getInto(into)) : reader.get();
            assert.ok(Buffer.alloc(2000, n + 1).equals(got), `record ${n}`);
          },
        );
      }
    });
  }
});

describeEach('batches of numbers in a large ring', ['elements', 'noCopy'], ({ create }) => {
  it('stay whole across both wraps, however full the ring is', () => {
    const [from, into] = [new Int32Array(500), new Int32Array(501).subarray(1)];
    for (const backlog of [0, 48, 64]) {
      const queue = startCountersAt(create({ capacity: 1 << 15, type: 'int32' }), -40_000);
      const { writer, reader } = withEnds(queue);
      checkLaps(
        backlog,
        (n) => assert.equal(writer.putMany(from.fill(~n)), 500),
        (n) => {
          assert.equal(reader.getMany(into), 500);
          assert.deepEqual(into, new Int32Array(500).fill(~n));
        },
      );
    }
  });
});
