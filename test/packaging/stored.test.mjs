// The files in test/fixtures stand for users' stored queues. They are never made anew:
// a release that cannot read one has broken the format.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import * as api from 'kfifo';
import * as pure from 'kfifo/pure';
import { closedAfterTest, fileOf, freshName } from '../support/cleanup.mjs';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { StoredQueue } from '../support/format-page.mjs';
import { range, takeAll } from '../support/subjects.mjs';

const bytes = (...values) => Uint8Array.from(values);
const ascii = (text) => new TextEncoder().encode(text);

const KINDS = { Fifo: 1, RecordFifo: 2, SlotQueue: 3, BlockPool: 4 };

/** `options` are the creator's, and `fields` are header fields by their names in the docs. */
const stored = {
  int32: {
    kind: 'Fifo',
    options: { capacity: 8, type: 'int32' },
    values: [1, -2, 3, -(2 ** 31), 2 ** 31 - 1],
    fields: { out: 2 ** 32 - 3, in: 2, out_seen: 2 ** 32 - 4, in_seen: 2 },
  },
  struct: {
    kind: 'Fifo',
    options: {
      capacity: 4,
      type: api.struct({
        id: 'uint8',
        value: 'float64',
        unit: api.fixedBytes(3),
        at: api.struct({ day: 'uint16', ns: 'bigint64' }),
      }),
    },
    values: [
      { id: 1, value: 21.5, unit: ascii('deg'), at: { day: 366, ns: -5n } },
      { id: 255, value: -0.125, unit: ascii('hPa'), at: { day: 1, ns: 2n ** 62n } },
    ],
    fields: { out: 3, in: 5, element_size: 40 },
  },
  'length-1': {
    options: { capacity: 32, lengthBytes: 1, codec: 'utf8' },
    values: ['aé€😀', '', 'last'],
    fields: { out: 26, in: 43 },
  },
  'length-2': {
    options: { capacity: 512, lengthBytes: 2, codec: 'json' },
    values: ['x'.repeat(300), { id: 7, tags: ['a', null] }],
    fields: { out: 511 },
  },
  'length-4': {
    options: { capacity: 32 },
    values: [bytes(0, 255, 128), bytes(), bytes(...range(18).slice(1))],
    fields: { out: 2 ** 32 - 2, in: 30 },
  },
  many: {
    options: { capacity: 128, codec: 'v8', writers: 'many', readers: 'many' },
    values: [new Map([['k', 1n]]), [1.5, 'two']],
    fields: { many: 3 },
  },
  'drop-elements': {
    kind: 'Fifo',
    options: { capacity: 4, type: 'uint16', overflow: 'drop-oldest' },
    values: [4, 5, 6, 65535],
    dropped: 3,
    fields: { overflow: 1, wide_out: 3n },
  },
  'drop-records': {
    options: { capacity: 16, lengthBytes: 1, codec: 'utf8', overflow: 'drop-oldest' },
    values: ['three', 'four', 'five'],
    dropped: 2,
  },
  'drop-after': {
    options: { capacity: 32, codec: 'utf8', overflow: { dropOldestAfter: 1500 } },
    values: ['slow', 'reader'],
    fields: { overflow: 2, drop_after_ms: 1500 },
  },
  ended: {
    options: { capacity: 32, codec: 'utf8' },
    values: ['the', 'end'],
    ended: true,
    async afterwards(queue, reader) {
      assert.equal(await reader.receive(), undefined);
      const writer = queue.writer();
      throwsCode('ENDED', () => writer.put('more'));
      writer.close();
      queue.reset();
    },
  },
  // Killed with half a record in an open reservation.
  'writer-died': {
    options: { capacity: 64, codec: 'utf8' },
    values: ['last', 'words'],
    afterwards: (queue, reader) => rejectsCode('PEER_DIED', reader.receive()),
  },
  slots: {
    kind: 'SlotQueue',
    options: { slots: 3, slotSize: 10, spareSlots: 2, codec: 'utf8' },
    values: ['ten bytes!', '', 'lap two'],
    fields: { head: 2n, tail: 5n, spare_slots: 2 },
  },
  'drop-slots': {
    kind: 'SlotQueue',
    options: { slots: 2, slotSize: 20, spareSlots: 1, codec: 'json', overflow: 'drop-oldest' },
    values: [[4], { five: 5 }],
    dropped: 3,
  },
};

const folder = new URL('../fixtures/format-1/', import.meta.url);
const folder2 = new URL('../fixtures/format-2/', import.meta.url);
const bytesOf = (name, from = folder) => readFileSync(new URL(`${name}.kfifo`, from));

/** Opens a copy, once `openOrCreate` has agreed that it has the creator's options. */
function openCopy(Queue, fixture, options, from) {
  const place = freshName();
  writeFileSync(fileOf(place), bytesOf(fixture, from));
  Queue.openOrCreate({ ...options, ...place }).close();
  return closedAfterTest(Queue.open(place.name, { directory: place.directory }));
}

function decoded(name, kind) {
  const file = new StoredQueue(bytesOf(name));
  assert.deepEqual(
    ['magic', 'version', 'kind', 'checksum'].map((field) => file.field(field)),
    [Buffer.from('KFIF').readUInt32LE(), 1, KINDS[kind], file.checksum],
  );
  assert.equal(file.data.length, file.dataSize);
  return file;
}

describe('format version 1', () => {
  it('has a test for every stored file', () => {
    const tested = [...Object.keys(stored), 'pool'].map((name) => `${name}.kfifo`);
    assert.deepEqual(readdirSync(folder).sort(), tested.sort());
  });

  for (const [name, fixture] of Object.entries(stored)) {
    const { kind = 'RecordFifo', options, values, dropped = 0, ended = false } = fixture;

    it(`${name}: opens whole, and goes on working`, async () => {
      const queue = openCopy(api[kind], name, options);
      const capacity = options.capacity ?? options.slots;
      const { length, ...stats } = queue.stats();
      assert.deepEqual(stats, {
        capacity,
        dropped,
        ended,
        writers: 0,
        readers: 0,
        unlinked: false,
      });
      if (kind !== 'RecordFifo') assert.equal(length, values.length);
      const reader = queue.reader();
      assert.deepEqual(takeAll(reader), values);
      await fixture.afterwards?.(queue, reader);
      const writer = queue.writer();
      for (let round = 0; round < 8; round++) {
        assert.equal(writer.putMany(values), values.length);
        assert.deepEqual(takeAll(reader), values);
      }
    });

    if (kind in pure && !options.overflow && !options.writers) {
      it(`${name}: reads the same in kfifo/pure`, () => {
        const file = bytesOf(name);
        const memory = new Uint8Array(new SharedArrayBuffer(file.length));
        memory.set(file);
        const reader = closedAfterTest(pure[kind].open(memory)).reader();
        assert.deepEqual(takeAll(reader), values);
        assert.equal(reader.poll().status, ended ? 'ended' : 'empty');
      });
    }

    it(`${name}: decodes by docs/format.md alone`, () => {
      const file = decoded(name, kind);
      assert.deepEqual(file.values(), values);
      const fields = { dropped: BigInt(dropped), ended: Number(ended), ...fixture.fields };
      for (const field in fields) assert.equal(file.field(field), fields[field], field);
      if (kind === 'SlotQueue') assert.equal(file.freeLinks().length, options.spareSlots);
    });
  }

  it('is still what these kinds are written in, byte for byte', () => {
    const pool = { kind: 'BlockPool', options: { blocks: 4, blockSize: 5 } };
    const hash = createHash('sha256');
    for (const [name, fixture] of Object.entries({ ...stored, pool })) {
      const { kind = 'RecordFifo', options, values } = fixture;
      const place = freshName();
      const queue = closedAfterTest(api[kind].create({ ...options, ...place }));
      const created = readFileSync(fileOf(place));
      hash.update(created);
      if (values) queue.writer().putMany(values);
      const [now, then] = [readFileSync(fileOf(place)), bytesOf(name)];
      assert.deepEqual(
        [created.length, now.subarray(0, 128)],
        [then.length, then.subarray(0, 128)],
        name,
      );
      if (values) assert.deepEqual(new StoredQueue(now).values(), values, name);
    }
    // Of the same new queues, as release 0.1.0 makes them.
    assert.equal(
      hash.digest('hex'),
      '063936ebd52ed131ac7cc8f48f10adf63a4294de0cd9a5575ae1f89f983aa813',
    );
  });

  it('writer-died: shows its tokens where docs/format.md says', () => {
    const file = decoded('writer-died', 'RecordFifo');
    const [generation, live] = [1 << 10, 1];
    const tokens = [
      file.field('seats'),
      file.sideField(0, 'lock'),
      file.sideField(0, 'last_change'),
    ];
    assert.deepEqual(tokens, Array(3).fill(generation | live));
    const closedReader = generation | (128 << 2);
    const other = decoded('int32', 'Fifo');
    assert.equal(other.field('seats', 4 * 128), closedReader);
    assert.equal(other.sideField(1, 'last_change'), closedReader);
  });

  it('pool: opens whole, and goes on working', () => {
    const pool = openCopy(api.BlockPool, 'pool', { blocks: 4, blockSize: 5 });
    assert.deepEqual([pool.block(0), pool.block(2)], [ascii('first'), ascii('third')]);
    assert.equal(pool.available, 2);
    throwsCode('INVALID_ARGUMENT', () => pool.free(1));
    assert.deepEqual([pool.alloc(), pool.alloc(), pool.alloc()], [1, 3, undefined]);
    for (const index of range(4)) pool.free(index);
    assert.equal(pool.available, 4);
  });

  it('pool: decodes by docs/format.md alone', () => {
    const file = decoded('pool', 'BlockPool');
    const [first, second, third, fourth] = [1, 2, 3, 4].map((link) => file.block(link));
    assert.deepEqual(file.freeLinks(), [2, 4]);
    assert.deepEqual([second.depth, fourth.depth], [2, 1]);
    assert.deepEqual([first.length, second.length, third.length, fourth.length], [1, 0, 1, 0]);
    assert.equal(`${first.payload.subarray(0, 5)} ${third.payload.subarray(0, 5)}`, 'first third');
  });
});

describe('format version 2', () => {
  const kinds = { broadcast: 6, 'broadcast-laps': 6, leases: 7 };

  it('has a test for every stored file', () => {
    const tested = Object.keys(kinds).map((name) => `${name}.kfifo`);
    assert.deepEqual(readdirSync(folder2).sort(), tested.sort());
    for (const [name, kind] of Object.entries(kinds)) {
      const file = bytesOf(name, folder2);
      assert.deepEqual([file.readUInt32LE(4), file.readUInt32LE(8)], [2, kind], name);
    }
  });

  // Its ring and both of its counters have wrapped. A reader was killed with all of it unread.
  it('broadcast: has its history, and a dead reader that holds nobody back', () => {
    const options = { capacity: 32, lengthBytes: 1, codec: 'utf8', writers: 'many' };
    const queue = openCopy(api.Broadcast, 'broadcast', options, folder2);
    const history = ['aé€😀', '', 'three', 'the last'];
    const { length, lags, dropped } = queue.stats();
    assert.deepEqual([length, lags, dropped], [0, [], 0]);
    const [writer, scout] = [queue.writer(), queue.reader({ from: 'oldest' })];
    assert.deepEqual(takeAll(scout), history);
    for (let round = 0; round < 8; round++) {
      assert.equal(writer.putMany(history), history.length);
      assert.deepEqual(takeAll(scout), history);
    }
  });

  // A reader missed the numbers 1000 to 1004, and closed.
  it('broadcast-laps: has the newest messages, and goes on lapping', () => {
    const options = { capacity: 32, codec: 'json', overflow: 'drop-oldest' };
    const queue = openCopy(api.Broadcast, 'broadcast-laps', options, folder2);
    assert.equal(queue.stats().dropped, 5);
    const [prompt, late] = range(2).map(() => queue.reader({ from: 'oldest' }));
    assert.deepEqual(takeAll(prompt), range(4, 1005));
    queue.writer().putMany(range(3, 1009));
    assert.deepEqual([takeAll(prompt), prompt.missed], [range(3, 1009), 0]);
    assert.deepEqual([takeAll(late), late.missed], [range(4, 1008), 3]);
  });

  // A reader was killed with two leases, one of them a second delivery, after giving a job back.
  it('leases: delivers what a dead reader held or gave back, and then the rest', () => {
    const options = { slots: 5, slotSize: 12, codec: 'utf8', redeliver: true };
    const queue = openCopy(api.SlotQueue, 'leases', options, folder2);
    assert.deepEqual([queue.length, queue.stats().leased, queue.available], [4, 0, 1]);
    const [writer, reader] = [queue.writer(), queue.reader()];
    const leases = range(4).map(() => reader.leaseSync({ timeout: 0 }));
    assert.deepEqual(
      leases.map(({ value, deliveries }) => `${value}: ${deliveries}`),
      ['held twice: 3', 'returned: 2', 'held: 2', 'new: 1'],
    );
    for (const lease of leases) lease.ack();
    for (let round = 0; round < 8; round++) {
      assert.equal(writer.putMany([...'abcdef']), 5);
      assert.deepEqual(takeAll(reader), [...'abcde']);
    }
  });
});
