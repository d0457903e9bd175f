import assert from 'node:assert/strict';
import { gather, scatter } from './scatter.mjs';
import { range, takeAll } from './subjects.mjs';

/**
 * A queue beside a plain array. Each verb takes a number, which serves as its count or message
 * size, does the same to both, and compares the answers.
 */
class Model {
  items = [];
  serial = 0;
  dropped = 0;
  dropsOldest = false;

  constructor({ queue, writer, reader }, capacity = queue.capacity) {
    Object.assign(this, { queue, writer, reader, capacity });
  }

  get free() {
    return this.capacity - this.items.reduce((sum, item) => sum + this.cost(item), 0);
  }

  store(item) {
    for (; this.dropsOldest && this.cost(item) > this.free; this.dropped++) this.items.shift();
    return this.cost(item) <= this.free && this.items.push(item) > 0;
  }

  check() {
    const { length, available, isEmpty, isFull } = this.queue;
    const { free } = this;
    assert.equal(length, this.capacity - free);
    assert.equal(available, this.availableWith(free));
    assert.equal(isEmpty, this.items.length === 0);
    assert.equal(isFull, free < this.cost([]));
  }

  checkContent() {
    assert.deepEqual(takeAll(this.reader), this.items.splice(0));
  }
}

/** The answer of a Sync verb that may try only once. */
function tryOnce(call) {
  try {
    return call({ timeout: 0 });
  } catch (error) {
    if (error.code !== 'ERR_KFIFO_TIMEOUT') throw error;
    return 'timeout';
  }
}

const sharedVerbs = {
  put(model, n) {
    const item = model.make(n);
    assert.equal(model.writer.put(item), model.store(item));
  },
  offer(model, n) {
    const item = model.make(n);
    assert.equal(model.writer.offer(item), model.store(item) ? 'ok' : 'full');
  },
  sendSync(model, n) {
    const item = model.make(n);
    const answer = tryOnce((wait) => model.writer.sendSync(item, wait));
    assert.equal(answer, model.store(item) ? undefined : 'timeout');
  },
  putMany(model, n) {
    const batch = range(n).map((i) => model.make(i % 3));
    const misfit = batch.findIndex((item) => !model.store(item));
    assert.equal(model.writer.putMany(batch), misfit < 0 ? n : misfit);
  },
  flushSync({ writer, items }) {
    const answer = tryOnce((wait) => writer.flushSync(wait));
    assert.equal(answer, items.length > 0 ? 'timeout' : undefined);
  },
  get: ({ reader, items }) => assert.deepEqual(reader.get(), items.shift()),
  peek: ({ reader, items }) => assert.deepEqual(reader.peek(), items[0]),
  poll({ reader, items }) {
    const expected = items.length ? { status: 'ok', value: items.shift() } : { status: 'empty' };
    assert.deepEqual(reader.poll(), expected);
  },
  receiveSync({ reader, items }) {
    const answer = tryOnce((wait) => reader.receiveSync(wait));
    assert.deepEqual(answer, items.shift() ?? 'timeout');
  },
  readySync({ reader, items }, n) {
    const count = 1 + (n % 2);
    const answer = tryOnce((wait) => reader.readySync(count, wait));
    assert.equal(answer, items.length >= count || 'timeout');
  },
  skip: ({ reader, items }, n) => assert.equal(reader.skip(n), items.splice(0, n).length),
  clear({ reader, items }) {
    reader.clear();
    items.length = 0;
  },
  drain({ reader, items }, n) {
    const seen = [];
    const count = reader.drain((item) => seen.push(ownCopy(item)), n);
    assert.deepEqual(seen, items.splice(0, n));
    assert.equal(count, seen.length);
  },
};

const ownCopy = (item) => (typeof item === 'number' ? item : new Uint8Array(item));

function readMany(verb, { reader, items }, n) {
  const into = new Uint16Array(n);
  const expected = items.slice(0, n);
  assert.equal(reader[verb](into), expected.length);
  assert.deepEqual([...into], [...expected, ...Array(n - expected.length).fill(0)]);
}

class ElementModel extends Model {
  static variants = [{ type: 'uint16' }];
  static verbs = {
    ...sharedVerbs,
    putTypedArray(model, n) {
      const batch = range(n).map(() => model.make());
      const stored = batch.filter((item) => model.store(item));
      assert.equal(model.writer.putMany(Uint16Array.from(batch)), stored.length);
    },
    peekMany: (model, n) => readMany('peekMany', model, n),
    getMany(model, n) {
      readMany('getMany', model, n);
      model.items.splice(0, n);
    },
    reserve(model, n) {
      const views = model.writer.reserve(n);
      const batch = gather(views).map(() => model.make());
      assert.equal(batch.length, Math.min(n, model.free));
      scatter(views, batch);
      const kept = batch.slice(0, n - (n >> 2));
      model.writer.commit(kept.length);
      model.items.push(...kept);
    },
    acquire({ reader, items }, n) {
      const lent = gather(reader.acquire(n));
      assert.deepEqual(lent, items.slice(0, n));
      if (lent.length > 0) reader.release(items.splice(0, n - (n >> 2)).length);
    },
  };

  make = () => 1 + ((this.serial++ * 257) % 0xffff);
  cost = () => 1;
  availableWith = (free) => free;
}

const messageVerbs = {
  ...sharedVerbs,
  peekLength: ({ reader, items }) => assert.equal(reader.peekLength(), items[0]?.length),
  getInto({ reader, items }, n) {
    const into = new Uint8Array(n);
    if (items[0]?.length > n) {
      return assert.throws(() => reader.getInto(into), { code: 'ERR_KFIFO_BUFFER_TOO_SMALL' });
    }
    const length = reader.getInto(into);
    assert.deepEqual(length === undefined ? length : into.slice(0, length), items.shift());
  },
};

const serialBytes = (model, size) => new Uint8Array(size).map(() => ++model.serial);

class RecordModel extends Model {
  static variants = [1, 2, 4].map((lengthBytes) => ({ lengthBytes }));
  static verbs = {
    ...messageVerbs,
    reserve(model, n) {
      const item = model.make(Math.max(n, 1));
      const views = model.writer.reserve(item.length);
      const fits = model.cost(item) <= model.free;
      assert.equal(gather(views).length, fits ? item.length : 0);
      if (views.length === 0) return model.writer.commit(0);
      scatter(views, item);
      const kept = item.slice(0, item.length - (item.length >> 2));
      model.writer.commit(kept.length);
      model.store(kept);
    },
    acquire({ reader, items }) {
      assert.deepEqual(gather(reader.acquire()), [...(items[0] ?? [])]);
      if (items.shift()) reader.release();
    },
  };

  field = this.queue.lengthBytes;
  make = (size) => serialBytes(this, Math.min(size, this.availableWith(this.capacity)));
  cost = (item) => this.field + item.length;
  availableWith = (free) => Math.max(0, Math.min(free - this.field, 256 ** this.field - 1));
}

class SlotModel extends Model {
  static variants = [1, 13, 64].map((slotSize) => ({ slotSize }));
  static verbs = messageVerbs;

  make = (size) => serialBytes(this, Math.min(size, this.queue.slotSize));
  cost = () => 1;
  availableWith = (free) => free;
}

/** Its capacity is `maxBytes`. */
class LinkedModel extends Model {
  static variants = [{}];
  static verbs = messageVerbs;

  make = (size) => serialBytes(this, Math.min(size, this.capacity));
  cost = (item) => item.length;

  check() {
    const { length, available, isEmpty, isFull } = this.queue;
    assert.deepEqual([length, isEmpty], [this.items.length, this.items.length === 0]);
    assert.deepEqual([available, isFull], this.free > 0 ? [Infinity, false] : [0, true]);
  }
}

export const models = {
  Fifo: ElementModel,
  RecordFifo: RecordModel,
  Broadcast: RecordModel,
  SlotQueue: SlotModel,
  LinkedQueue: LinkedModel,
};

const needs = {
  peek: 'peek',
  peekLength: 'peek',
  peekMany: 'peek',
  reserve: 'ring',
  acquire: 'noCopy',
};

/** The verbs of a model that a subject with these capabilities has. */
export const verbsOf = (Model, can) =>
  Object.keys(Model.verbs).filter((verb) => !needs[verb] || can[needs[verb]]);
