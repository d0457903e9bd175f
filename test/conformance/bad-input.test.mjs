import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { offsets, poke } from '../support/counters.mjs';
import { rejectsCode, throwsCode } from '../support/errors.mjs';
import { describeEach, subjects, takeAll } from '../support/subjects.mjs';

const notCounts = [-1, 1.5, NaN, '1', null, 1n, {}];
const refuses = (call, bad) =>
  bad.forEach((each) =>
    throwsCode('INVALID_ARGUMENT', () => call(each), `${call} ${inspect(each)}`),
  );

const detach = ({ buffer }) => structuredClone(buffer, { transfer: [buffer] });

/** Views whose memory has gone: transferred away, or shrunk from under them. */
function deadViews(View) {
  const detached = new View(4);
  detach(detached);
  const shrunk = new View(new ArrayBuffer(32, { maxByteLength: 32 }), 8, 4);
  shrunk.buffer.resize(4);
  return [detached, shrunk];
}

/** A view that claims far more memory than it has. */
function boastful(view) {
  const huge = { value: 1 << 28 };
  return Object.defineProperties(view, { length: huge, byteLength: huge });
}

/** Runs a call that may either work or be refused, but may do nothing else. */
function worksOrIsRefused(call) {
  try {
    return call();
  } catch (error) {
    assert.equal(error.name, 'KfifoError', error);
  }
}

describeEach('bad input', [], (subject) => {
  const { Queue, api, create, open, filled, holding, value, values, room, sizeOption, can } =
    subject;

  it('is a KfifoError that names the value', () => {
    const check = (error) => error instanceof api.KfifoError && /-17/.test(error.message);
    assert.throws(() => filled(0).reader.skip(-17), check);
  });

  it('to create', () => {
    const createWith = (option) => create({ ...holding(4), ...option });
    refuses((options) => Queue.create(options), [null, 64, 'name']);
    refuses((size) => createWith({ [sizeOption]: size }), [0, ...notCounts]);
    refuses(createWith, [{ capasity: 4 }, { writers: 2 }, { readers: 'few' }]);
    if (!can.bounded) return;
    refuses((options) => Queue.create(options), [undefined, {}]);
    refuses((overflow) => createWith({ overflow }), ['block']);
    throwsCode('TOO_LARGE', () => createWith({ [sizeOption]: 2 ** 31 + 1 }));
  });

  it('as a count, a batch or a visitor', async () => {
    const { writer, reader } = filled(2);
    refuses((count) => reader.skip(count), notCounts);
    refuses((max) => reader.drain(assert.fail, max), notCounts);
    refuses((visit) => reader.drain(visit), [undefined, null, 'visit']);
    refuses((batch) => writer.putMany(batch), [undefined, null, 1, 'text', { length: 1 }]);
    for (const end of [writer, reader]) {
      refuses((count) => end.readySync(count, { timeout: 0 }), notCounts);
      await rejectsCode('INVALID_ARGUMENT', end.ready(NaN));
    }
    if (can.noCopy) {
      refuses((count) => writer.reserve(count), [undefined, ...notCounts]);
      writer.reserve(room);
      refuses((count) => writer.commit(count), [undefined, ...notCounts]);
      reader.acquire();
      refuses((count) => reader.release(count), notCounts);
    }
    if (can.elements && can.noCopy) refuses((max) => reader.acquire(max), notCounts);
    assert.deepEqual(takeAll(reader), values(2));
  });

  it('as wait options, even where no wait is needed', async () => {
    const { writer, reader } = filled(2);
    const bad = [5, { timeout: -1 }, { timeout: NaN }, { timeout: '1' }, { signal: {} }, { ms: 1 }];
    for (const wait of bad) {
      await rejectsCode('INVALID_ARGUMENT', writer.send(value(2), wait));
      await rejectsCode('INVALID_ARGUMENT', writer.flush(wait));
      await rejectsCode('INVALID_ARGUMENT', reader.receive(wait));
    }
    bad.push({ signal: new AbortController().signal });
    refuses((wait) => writer.sendSync(value(2), wait), bad);
    refuses((wait) => reader.receiveSync(wait), bad);
    assert.deepEqual(takeAll(reader), values(2));
  });

  it('as a handle', () => {
    const { handle } = create();
    const { kfifo } = handle;
    const unshared = new Uint8Array(4096);
    const forged = [{ kfifo }, { kfifo, memory: 42 }, { kfifo, memory: unshared }, unshared];
    refuses((each) => open(each), [undefined, null, 42, {}, ...forged]);
    refuses((options) => open(handle, options), [7, { colour: 'red' }]);
    if (!can.bounded) return;
    const blank = new Uint8Array(new SharedArrayBuffer(4096));
    throwsCode('MISMATCH', () => open({ kfifo, memory: blank }));
  });

  it('as the handle of another kind of queue, however it is labelled', () => {
    const other = subjects.find(
      (each) => each.kind !== subject.kind && each.placement === subject.placement,
    );
    const { handle } = other.create();
    throwsCode('MISMATCH', () => open(handle));
    const relabelled = { ...handle, kfifo: create().handle.kfifo };
    throwsCode(can.bounded ? 'MISMATCH' : 'INVALID_ARGUMENT', () => open(relabelled));
  });

  if (can.bounded && !can.named) {
    it('as a handle to part of a queue', () => {
      const { handle } = create();
      for (const length of [0, 16, handle.memory.length - 1]) {
        const cut = { ...handle, memory: handle.memory.subarray(0, length) };
        assert.throws(() => open(cut), { code: /^ERR_KFIFO_(CORRUPT|MISMATCH|INVALID_ARG)/ });
      }
    });
  }

  if (can.noCopy) {
    it('as an impossible counter in the shared memory', () => {
      const { queue, reader } = filled(0);
      poke(queue.handle, offsets.in, 1000);
      throwsCode('CORRUPT', () => reader.get());
      throwsCode('CORRUPT', () => reader.acquire());
      throwsCode('CORRUPT', () => queue.length);
    });
  }

  it('as a batch whose getter closes the queue', () => {
    const { queue, writer } = filled(0);
    const witness = open(queue.handle);
    const get = () => (queue.close(), value(1));
    throwsCode('CLOSED', () => writer.putMany(Object.defineProperty(values(2), 1, { get })));
    assert.equal(witness.length, 0);
  });

  it('as a visitor that closes the queue', () => {
    const { queue, reader } = filled(4);
    const witness = open(queue.handle);
    const seen = [];
    worksOrIsRefused(() => reader.drain((each) => (seen.push(each), queue.close())));
    assert.deepEqual(seen, values(1));
    assert.deepEqual(takeAll(witness.reader()).slice(-3), values(3, 1));
  });
});

describeEach('bad buffers for elements', ['elements'], ({ api, open, pair, filled, values }) => {
  it('are refused when detached, shrunk or no buffer at all', () => {
    const { writer, reader } = filled(2);
    const bad = [...deadViews(Int32Array), Object.create(Int32Array.prototype), null, 'text'];
    for (const verb of ['getMany', 'peekMany']) {
      bad.forEach((into, i) => throwsCode('INVALID_ARGUMENT', () => reader[verb](into), `${i}`));
    }
    bad.forEach((batch, i) => throwsCode('INVALID_ARGUMENT', () => writer.putMany(batch), `${i}`));
    assert.deepEqual(takeAll(reader), values(2));
  });

  it('are never written past their true length', () => {
    const { reader } = filled(4);
    const memory = new Int32Array(4);
    worksOrIsRefused(() => reader.getMany(boastful(memory.subarray(0, 1))));
    assert.deepEqual([...memory.subarray(1)], [0, 0, 0]);
  });

  it('a struct field whose getter closes the queue stores nothing', () => {
    const type = api.struct({ id: 'uint32' });
    const { queue, writer } = pair({ capacity: 2, type });
    const witness = open(queue.handle, { type });
    const get = () => (queue.close(), 1);
    throwsCode('CLOSED', () => writer.put(Object.defineProperty({}, 'id', { get })));
    assert.equal(witness.length, 0);
  });
});

describeEach('bad buffers for messages', ['messages'], ({ open, pair, holding }) => {
  const pairWith = (codec) => pair({ ...holding(16), codec });
  const message = Uint8Array.of(1, 2, 3, 4);

  it('are refused when detached, shrunk or no buffer at all', () => {
    const { writer, reader } = pairWith('bytes');
    writer.put(message);
    const bad = [...deadViews(Uint8Array), Object.create(Uint8Array.prototype), null, [0, 0, 0, 0]];
    bad.forEach((bytes, i) => {
      throwsCode('INVALID_ARGUMENT', () => writer.put(bytes), `put ${i}`);
      throwsCode('INVALID_ARGUMENT', () => writer.putMany([message, bytes]), `putMany ${i}`);
      throwsCode('INVALID_ARGUMENT', () => reader.getInto(bytes), `getInto ${i}`);
    });
    assert.deepEqual(takeAll(reader), [message]);
  });

  it('are taken at their present length when they can be resized', () => {
    const { writer, reader } = pairWith('bytes');
    const tracking = new Uint8Array(new ArrayBuffer(2, { maxByteLength: 8 }));
    tracking.buffer.resize(4);
    tracking.set(message);
    writer.put(tracking);
    tracking.buffer.resize(3);
    throwsCode('BUFFER_TOO_SMALL', () => reader.getInto(tracking));
    assert.deepEqual(takeAll(reader), [message]);
  });

  it('are never written past their true length', () => {
    const { writer, reader } = pairWith('bytes');
    const memory = new Uint8Array(4);
    writer.put(message);
    worksOrIsRefused(() => reader.getInto(boastful(memory.subarray(0, 1))));
    assert.deepEqual([...memory.subarray(1)], [0, 0, 0]);
  });

  it('a getter that detaches an earlier message of its batch tears nothing', () => {
    const { writer, reader } = pairWith('bytes');
    const first = message.slice();
    const get = () => (first.length > 0 && detach(first), message);
    const stored = worksOrIsRefused(() =>
      writer.putMany(Object.defineProperty([first], 1, { get })),
    );
    assert.deepEqual(takeAll(reader), Array(stored ?? 0).fill(message));
  });

  it('an encode that returns dead bytes stores nothing', () => {
    const { queue, writer } = pairWith({ encode: (bytes) => bytes, decode: String });
    for (const bytes of deadViews(Uint8Array)) throwsCode('CODEC', () => writer.put(bytes));
    assert.equal(queue.length, 0);
  });

  it('an encode that reuses one buffer gets each message of a batch through', () => {
    const reused = new Uint8Array(1);
    const { writer, reader } = pairWith({ encode: (n) => reused.fill(n), decode: ([n]) => n });
    writer.putMany([1, 2, 3]);
    assert.deepEqual(takeAll(reader), [1, 2, 3]);
  });

  it('a toJSON that closes the queue stores nothing', () => {
    const { queue, writer } = pairWith('json');
    const witness = open(queue.handle);
    throwsCode('CLOSED', () => writer.put({ toJSON: () => (queue.close(), 1) }));
    assert.equal(witness.length, 0);
  });

  it('a toJSON that writes to the same end tears nothing', () => {
    const { writer, reader } = pairWith('json');
    writer.putMany(['first', { toJSON: () => (writer.putMany(['inner']), 'outer') }]);
    assert.deepEqual(takeAll(reader).sort(), ['first', 'inner', 'outer']);
  });

  it('a decode that closes the queue still sees its bytes', () => {
    let seen;
    const decode = (bytes) => (queue.close(), (seen = [...bytes]));
    const { queue, writer, reader } = pairWith({ encode: (bytes) => bytes, decode });
    writer.put(message);
    worksOrIsRefused(() => reader.get());
    assert.deepEqual(seen, [...message]);
  });
});
