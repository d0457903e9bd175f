// Each case provokes an error, checks what it advises, and then does just that.
import assert from 'node:assert/strict';
import { closeSync, openSync, writeSync } from 'node:fs';
import { BlockPool, Fifo, LinkedQueue, RecordFifo, SlotQueue, struct } from 'kfifo';
import * as pure from 'kfifo/pure';
import { closedAfterTest as kept, fileOf, freshName } from '../support/cleanup.mjs';
import { takeAll, withEnds } from '../support/subjects.mjs';

const advises = (message, call) => assert.throws(call, { name: 'KfifoError', message });
const text = (options) => kept(RecordFifo.create({ capacity: 64, codec: 'utf8', ...options }));
const reversing = { encode: (bytes) => bytes.toReversed(), decode: (bytes) => bytes.toReversed() };

/** A named queue that holds one message, which following any advice must leave there. */
function holdingOne() {
  const place = freshName();
  const queue = text(place);
  const writer = queue.writer();
  writer.put('unread');
  writer.close();
  const options = { capacity: 64, codec: 'utf8', ...place };
  const open = (more) => kept(RecordFifo.open(place.name, { directory: place.directory, ...more }));
  return { place, queue, options, open };
}

const isIntact = (queue) => assert.deepEqual(takeAll(queue.reader()), ['unread']);

describe('the advice of an error works, and harms nothing,', () => {
  it('when a name is taken or missing', () => {
    const { options } = holdingOne();
    advises(/open it, or use openOrCreate/, () => RecordFifo.create(options));
    isIntact(kept(RecordFifo.openOrCreate(options)));
    const { name, directory } = freshName();
    advises(/create it, or use openOrCreate/, () => RecordFifo.open(name, { directory }));
    assert.equal(kept(RecordFifo.openOrCreate({ name, directory, capacity: 8 })).length, 0);
  });

  it('when a queue has other options, another codec or another kind', () => {
    const { options, open, place } = holdingOne();
    const larger = { ...options, capacity: 128 };
    advises(/its own options, or use another name/, () => RecordFifo.openOrCreate(larger));
    assert.equal(kept(RecordFifo.openOrCreate({ ...larger, ...freshName() })).capacity, 128);
    advises(/leave the option out/, () => open({ codec: 'json' }));
    advises(/use RecordFifo.open/, () => Fifo.open(place.name, { directory: place.directory }));
    isIntact(open());

    const { handle } = kept(Fifo.create({ capacity: 4, type: struct({ id: 'int8' }) }));
    advises(/leave the option out/, () => Fifo.open(handle, { type: 'int8' }));
    assert.deepEqual(kept(Fifo.open(handle)).type.fields, { id: 'int8' });
  });

  it('when the codec is a custom one', () => {
    const queue = text({ codec: reversing });
    queue.writer().put(Uint8Array.of(1, 2));
    for (const codec of [undefined, 'json'])
      advises(/pass that codec.* or codec: 'bytes'/, () =>
        RecordFifo.open(queue.handle, { codec }),
      );
    const raw = kept(RecordFifo.open(queue.handle, { codec: 'bytes' }));
    assert.deepEqual(raw.reader().peek(), Uint8Array.of(2, 1));
  });

  it('when a name is a path', () => {
    const { place } = holdingOne();
    advises(/give the folder as `directory`/, () => RecordFifo.open(fileOf(place)));
    isIntact(kept(RecordFifo.open(place.name, { directory: place.directory })));
  });

  it('when a header is damaged', () => {
    const { place, queue, options } = holdingOne();
    queue.close();
    const fd = openSync(fileOf(place), 'r+');
    writeSync(fd, 'damage', 44);
    closeSync(fd);
    advises(/unlink its name, .* create the queue anew/, () => RecordFifo.openOrCreate(options));
    RecordFifo.unlink(place.name, { directory: place.directory });
    assert.equal(kept(RecordFifo.create(options)).writer().put('new'), true);
  });

  for (const [engine, Queue] of Object.entries({ kfifo: RecordFifo, pure: pure.RecordFifo })) {
    it(`when given memory is too small or in use (${engine})`, () => {
      const options = { capacity: 64, codec: 'utf8' };
      const short = new SharedArrayBuffer(64);
      advises(/see bytesNeeded/, () => Queue.create({ ...options, memory: short }));
      const memory = new SharedArrayBuffer(Queue.bytesNeeded(options));
      kept(Queue.create({ ...options, memory }))
        .writer()
        .put('unread');
      advises(/open it, or give other memory/, () => Queue.create({ ...options, memory }));
      isIntact(kept(Queue.open(memory)));
    });
  }

  it('when a side is taken, or an end or a queue is closed', () => {
    const { queue, open } = holdingOne();
    const first = queue.reader();
    advises(/close that one, or create the queue with readers: 'many'/, () => queue.reader());
    const shared = text({ readers: 'many' });
    const readers = [shared.reader(), shared.reader()];
    shared.writer().putMany(['a', 'b']);
    assert.deepEqual([readers[0].get(), readers[1].get()], ['a', 'b']);
    advises(/close it before a reset/, () => open().reset());
    first.close();
    advises(/get a new one with queue.reader\(\)/, () => first.get());
    assert.equal(queue.reader().peek(), 'unread');
    queue.close();
    advises(/open it again/, () => queue.reader());
    isIntact(open());
  });

  it('when the stream has ended', () => {
    const { queue } = holdingOne();
    const writer = queue.writer();
    writer.end();
    advises(/queue.reopen\(\).* close\(\), not end\(\)/, () => writer.put('later'));
    queue.reopen();
    writer.put('later');
    assert.deepEqual(takeAll(queue.reader()), ['unread', 'later']);
  });

  it('when a writer is ended under its own stream', async () => {
    const { writer, reader } = withEnds(text({ capacity: 8 }));
    const stream = writer.toStream();
    for (const line of ['a', 'b', 'c']) stream.write(line);
    advises(/call end\(\) on the stream/, () => writer.end());
    stream.end();
    assert.deepEqual(await reader.toStream().toArray(), ['a', 'b', 'c']);
  });

  it('when a message can never fit', () => {
    const long = 'x'.repeat(300);
    const cases = [
      [RecordFifo, { capacity: 64 }, /a larger capacity/, { capacity: 512 }],
      [RecordFifo, { capacity: 512, lengthBytes: 1 }, /lengthBytes: 2/, { lengthBytes: 2 }],
      [SlotQueue, { slots: 1, slotSize: 8 }, /a larger slotSize/, { slotSize: 300 }],
      [LinkedQueue, { maxBytes: 8 }, /a larger maxBytes/, { maxBytes: 300 }],
    ];
    for (const [Queue, options, advice, change] of cases) {
      const writerOf = (more) =>
        kept(Queue.create({ codec: 'utf8', ...options, ...more })).writer();
      advises(advice, () => writerOf().put(long));
      assert.equal(writerOf(change).put(long), true);
    }
  });

  it('when text has half a surrogate pair', () => {
    const half = '😀'[0];
    const [utf8, json] = [text(), text({ codec: 'json' })].map(withEnds);
    advises(/toWellFormed\(\), or the 'json' codec/, () => utf8.writer.put(half));
    utf8.writer.put(half.toWellFormed());
    json.writer.put(half);
    assert.deepEqual([utf8.reader.get(), json.reader.get()], ['\ufffd', half]);
  });

  it('when a reservation is open, or a drain is running', () => {
    const { queue, writer, reader } = withEnds(text());
    writer.reserve(4);
    advises(/commit\(0\)/, () => writer.put('a'));
    writer.commit(0);
    writer.putMany(['a', 'b']);
    reader.drain(() => {
      advises(/return from visit first/, () => reader.get());
      advises(/return from visit first/, () => queue.reset());
    }, 1);
    assert.equal(reader.get(), 'b');
  });

  it('when a call does not go with the options', () => {
    const filled = (options) => {
      const { writer, reader } = withEnds(text(options));
      writer.put('a');
      return reader;
    };
    const dropping = filled({ overflow: 'drop-oldest' });
    advises(/use peek or peekMany, and skip/, () => dropping.acquire());
    advises(/use toStream or get/, () => dropping.drainTo(1));
    assert.deepEqual([dropping.peek(), dropping.peekMany(), dropping.skip()], ['a', ['a'], 1]);

    const shared = filled({ readers: 'many' });
    advises(/use acquire and release/, () => shared.peekMany());
    assert.deepEqual(shared.acquire(), [Uint8Array.of(97)]);

    const both = filled({ readers: 'many', overflow: 'drop-oldest' });
    advises(/use drain/, () => both.peekMany());
    assert.equal(
      both.drain((value) => assert.equal(value, 'a')),
      1,
    );
  });

  it('when a class or an engine cannot do what is asked', () => {
    const options = { capacity: 64, ...freshName() };
    advises(/import from 'kfifo'/, () => pure.RecordFifo.create(options));
    advises(/use a RecordFifo/, () => LinkedQueue.create(freshName()));
    advises(/use RecordFifo.create/, () => new RecordFifo(options));
    assert.equal(kept(RecordFifo.create(options)).capacity, 64);
    advises(/use BlockPool.create/, () => new BlockPool());
  });
});
