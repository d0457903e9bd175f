import assert from 'node:assert/strict';
import { SlotQueue } from 'kfifo';
import { closedAfterTest, freshName } from '../support/cleanup.mjs';
import { isPending } from '../support/deadlines.mjs';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { ROOT } from '../support/hosts.mjs';
import { launch } from '../support/programs.mjs';
import { dawdle } from '../support/styles.mjs';
import { takeAll } from '../support/subjects.mjs';

const bytes = (...values) => Uint8Array.from(values);
const placements = {
  private: () => ({}),
  named: freshName,
  memory: (options) => ({
    memory: new Uint8Array(new SharedArrayBuffer(8 + SlotQueue.bytesNeeded(options)), 8),
  }),
};

function begin(writer, ...values) {
  const views = writer.reserve(values.length);
  assert.equal(views.length, 1);
  views[0].set(values);
  return views[0];
}

for (const [placement, place] of Object.entries(placements)) {
  function create(given) {
    const options = { slots: 2, slotSize: 20, ...given };
    return closedAfterTest(SlotQueue.create({ ...options, ...place(options) }));
  }

  for (const redeliver of [false, true]) {
    describe(`a reserved slot (${placement}, redeliver: ${redeliver})`, () => {
      it('is aligned, holds up no other writer, and is published in the order of commits', () => {
        const queue = create({ redeliver });
        const [slow, fast, reader] = [queue.writer(), queue.writer(), queue.reader()];
        const view = begin(slow, 1, 2, 3);
        assert.equal(view.byteOffset % 8, 0);
        for (let i = 0; i < 50; i++) {
          begin(fast, i);
          fast.commit(1);
          assert.deepEqual(takeAll(reader), [bytes(i)]);
        }
        assert.equal(slow.commit(2), undefined);
        assert.deepEqual(takeAll(reader), [bytes(1, 2)]);
      });

      it('comes back however its writer gives it up', () => {
        const queue = create({ redeliver, ...(!redeliver && { spareSlots: 1 }) });
        const ways = [
          (writer) => (writer.commit(0), writer.close()),
          (writer) => (begin(writer, 2), writer.commit(0), writer.close()),
          (writer) => writer.close(),
          (writer) => writer.abort(),
          (writer) => (queue.reset(), writer.close()),
        ];
        for (const giveUp of [...ways, ...ways]) {
          const writer = queue.writer();
          begin(writer, 1);
          giveUp(writer);
          assert.deepEqual([queue.length, queue.available], [0, 2]);
        }
      });

      it('is refused when full or too large, and outlasts bad calls and waits', async () => {
        const queue = create({ redeliver });
        const [writer, reader] = [queue.writer(), queue.reader()];
        throwsCode('TOO_LARGE', () => writer.reserve(21));
        assert.deepEqual(writer.reserve(0), []);
        writer.put(bytes(1));
        begin(writer, 2, 3);
        for (const call of [() => writer.put(bytes(0)), () => writer.commit(3), () => writer.end()])
          throwsCode('INVALID_ARGUMENT', call);
        // A wait looks for dead ends, and must not take the reservation for one of theirs.
        await rejectsCode('TIMEOUT', writer.flush({ timeout: 5 }));
        const other = queue.writer();
        for (const view of other.reserve(2)) view.fill(9);
        other.close();
        writer.commit(2);
        assert.deepEqual(writer.reserve(1), []);
        assert.deepEqual(takeAll(reader), [bytes(1), bytes(2, 3)]);
      });

      it('is not committed to a stream that its readers have seen end', async () => {
        const queue = create({ redeliver });
        const writer = queue.writer();
        begin(writer, 1);
        queue.writer().end();
        assert.equal(await queue.reader().receive(), undefined);
        throwsCode('ENDED', () => writer.commit(1));
        assert.equal(queue.available, 2);
      });
    });
  }

  describe(`a commit to a queue that others have filled (${placement})`, () => {
    function overtaken(options) {
      const queue = create(options);
      const [writer, reader] = [queue.writer(), queue.reader()];
      begin(writer, 3);
      queue.writer().putMany([bytes(1), bytes(2)]);
      return { queue, writer, reader };
    }

    it('waits as a send does, ahead of later ones', async () => {
      const { writer, reader } = overtaken();
      const sent = [writer.commit(1), writer.send(bytes(4))];
      assert.deepEqual([writer.reserve(1), writer.commit(0)], [[], undefined]);
      assert.ok(await isPending(sent[0]));
      for (const value of [1, 2, 3, 4]) assert.deepEqual(await reader.receive(), bytes(value));
      await Promise.all(sent);
    });

    it('fails aloud if the reader dies, and the writer goes on', async () => {
      const { queue, writer, reader } = overtaken();
      reader.abort();
      await rejectsCode('PEER_DIED', writer.commit(1));
      const next = queue.reader();
      assert.deepEqual(takeAll(next), [bytes(1), bytes(2)]);
      assert.ok(writer.put(bytes(5)));
    });

    it('fails aloud at an end, or a reset', async () => {
      const [ended, reset] = [overtaken(), overtaken()];
      const commits = [ended, reset].map(({ writer }) => writer.commit(1));
      ended.queue.writer().end();
      reset.queue.reset();
      await Promise.all(
        ['ENDED', 'INVALID_ARGUMENT'].map((code, i) => rejectsCode(code, commits[i])),
      );
      assert.deepEqual([takeAll(ended.reader), takeAll(reset.reader)], [[bytes(1), bytes(2)], []]);
    });

    it('drops the oldest, if the queue does that', () => {
      const { queue, writer, reader } = overtaken({ overflow: 'drop-oldest' });
      writer.commit(1);
      assert.deepEqual([takeAll(reader), queue.stats().dropped], [[bytes(2), bytes(3)], 1]);
    });
  });

  describe(`a lease in place (${placement})`, () => {
    it('is a view of its slot, which goes to another reader as it was left', async () => {
      for (const codec of ['bytes', 'buffer']) {
        const queue = create({ redeliver: true, codec });
        const [first, second] = [0, 1].map(() => queue.reader({ inPlace: true }));
        queue.writer().putMany([bytes(1, 2), bytes()]);
        const [lease, empty] = [await first.lease(), first.leaseSync()];
        assert.deepEqual([[...lease.value], empty.value.length], [[1, 2], 0]);
        assert.equal(Buffer.isBuffer(lease.value), codec === 'buffer');
        lease.value[0] = 7;
        first.abort();
        const again = await second.lease();
        assert.deepEqual([[...again.value], again.deliveries], [[7, 2], 2]);
      }
    });

    it('has its whole length, though its slot has held a shorter frame', () => {
      const queue = create({ redeliver: true });
      const [writer, reader] = [queue.writer(), queue.reader({ inPlace: true })];
      for (const length of [1, 1, 20, 20]) {
        const values = Array(length).fill(length);
        begin(writer, ...values);
        writer.commit(length);
        const lease = reader.leaseSync();
        assert.deepEqual([...lease.value], values);
        lease.ack();
      }
    });

    it('does not pass an earlier one that waits only for the event loop', async () => {
      const queue = create({ redeliver: true });
      const reader = queue.reader({ inPlace: true });
      const writer = queue.writer();
      writer.put(bytes(0));
      (await reader.lease()).ack();
      writer.putMany([bytes(1), bytes(2)]);
      dawdle(3);
      const [first, second] = [reader.lease(), reader.leaseSync()];
      assert.deepEqual([(await first).value[0], second.value[0]], [1, 2]);
    });

    it('needs leases and bytes, and attaches nothing otherwise', () => {
      for (const options of [{}, { redeliver: true, codec: 'cbor' }]) {
        const queue = create(options);
        throwsCode('UNSUPPORTED', () => queue.reader({ inPlace: true }));
        throwsCode('INVALID_ARGUMENT', () => queue.reader({ inPlace: 1 }));
        assert.equal(queue.stats().readers, 0);
      }
    });
  });
}

describe('the view of a frame', () => {
  it('harms nothing if it is detached, or used after its queue has gone', async () => {
    async function main({ SlotQueue }, place) {
      let queue = SlotQueue.create({ ...place, slots: 2, slotSize: 1 << 20, redeliver: true });
      let [writer, reader] = [queue.writer(), queue.reader({ inPlace: true })];
      const detach = (view) => new ReadableStream({ type: 'bytes', start: (c) => c.enqueue(view) });
      const [kept, seen] = [[], []];
      for (let round = 0; round < 2; round++) {
        for (const value of [1, 2]) {
          kept.push(writer.reserve(1 << 20)[0].fill(value));
          if (value === 1) detach(kept.at(-1));
          writer.commit(1 << 20);
        }
        const leases = [await reader.lease(), await reader.lease()];
        seen.push(leases[0].value.at(-1));
        detach(leases[0].value);
        seen.push(leases[0].value.length, leases[1].value.at(-1));
        kept.push(leases[1].value);
        for (const lease of leases.reverse()) lease.ack();
      }
      queue.close();
      queue = writer = reader = undefined;
      for (let i = 0; i < 3; i++) await new Promise((go) => setTimeout(go, 5, globalThis.gc()));
      for (const view of kept) if (view.length > 0) view.fill(3);
      console.log(seen.join(), queue, writer, reader);
    }
    const source = `(${main})(require(${JSON.stringify(ROOT)}), ${JSON.stringify(freshName())})`;
    const { code, stdout } = await launch(process.execPath, ['--expose-gc', '-e', source]).done;
    assert.deepEqual([code, stdout.split(' ')[0]], [0, '1,0,2,1,0,2']);
  });
});
