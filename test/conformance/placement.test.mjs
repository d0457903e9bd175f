import assert from 'node:assert/strict';
import { existsSync, statSync, writeFileSync } from 'node:fs';
import { closedAfterTest, fileOf, freshName } from '../support/cleanup.mjs';
import { throwsCode } from '../support/errors.mjs';
import { describeEach, takeAll } from '../support/subjects.mjs';

describeEach("a queue in the caller's memory", ['memory'], (subject) => {
  const { Queue, open, holding, values, unit, can } = subject;
  const needed = Queue.bytesNeeded(holding(8));
  const createIn = (memory, options = holding(8)) =>
    closedAfterTest(Queue.create({ ...options, memory }));

  it('takes exactly bytesNeeded, and touches nothing around it', () => {
    const bytes = new Uint8Array(new SharedArrayBuffer(needed + 16)).fill(0xa5);
    throwsCode('INVALID_ARGUMENT', () => createIn(bytes.subarray(8, 7 + needed)));
    const queue = createIn(bytes.subarray(8, 8 + needed));
    assert.equal(queue.writer().putMany(values(9)), 8);
    assert.deepEqual(takeAll(queue.reader()), values(8));
    assert.deepEqual([...bytes.slice(0, 8), ...bytes.slice(-8)], Array(16).fill(0xa5));
  });

  if (can.ring)
    it('without a capacity, takes the largest power of two that fits', () => {
      const options = holding(8);
      delete options.capacity;
      assert.equal(createIn(new SharedArrayBuffer(needed), options).capacity, 8 * unit);
      assert.equal(createIn(new SharedArrayBuffer(needed - 1), options).capacity, 4 * unit);
    });

  it('opens from the memory itself', () => {
    const memory = new SharedArrayBuffer(needed);
    createIn(memory).writer().putMany(values(2));
    assert.equal(open(new Int32Array(memory)).length, 2 * unit);
    assert.deepEqual(takeAll(open(memory).reader()), values(2));
  });

  it('is built over an old queue only when that has no ends', () => {
    const memory = new SharedArrayBuffer(needed);
    const old = createIn(memory);
    old.writer().putMany(values(2));
    throwsCode('EXISTS', () => createIn(memory));
    assert.equal(old.length, 2 * unit);
    old.close();
    assert.equal(createIn(memory).length, 0);
  });

  it('needs shared memory that starts on a multiple of 8', () => {
    const unaligned = new Uint8Array(new SharedArrayBuffer(needed + 4), 4);
    const unshared = new Uint8Array(needed);
    for (const memory of [unaligned, unshared, unshared.buffer, new SharedArrayBuffer(0), 'x']) {
      throwsCode('INVALID_ARGUMENT', () => createIn(memory));
    }
  });
});

describeEach('a named queue', ['named'], ({ Queue, create, open, holding, values, unit }) => {
  const openOrCreate = (options) => closedAfterTest(Queue.openOrCreate(options));

  it('keeps its content with nobody attached, until unlink', () => {
    const queue = create();
    const { name, directory } = queue.handle;
    queue.writer().putMany(values(3));
    queue.close();
    const again = open(name, { directory });
    assert.deepEqual(takeAll(again.reader()), values(3));
    again.close();
    assert.equal(Queue.unlink(name, { directory }), true);
    assert.equal(Queue.unlink(name, { directory }), false);
    assert.equal(existsSync(fileOf({ name, directory })), false);
    throwsCode('NOT_FOUND', () => open(name, { directory }));
  });

  it('has a handle that survives JSON', () => {
    const queue = create();
    queue.writer().putMany(values(2));
    assert.equal(open(JSON.parse(JSON.stringify(queue.handle))).length, 2 * unit);
  });

  it('create refuses a name that is taken', () => {
    const queue = create();
    const { name, directory } = queue.handle;
    queue.writer().putMany(values(1));
    throwsCode('EXISTS', () => Queue.create({ ...holding(4), name, directory }));
    assert.equal(queue.length, unit);
  });

  it('openOrCreate creates, then opens, and refuses other options', () => {
    const place = freshName();
    const first = openOrCreate({ ...holding(4), ...place });
    first.writer().putMany(values(2));
    throwsCode('MISMATCH', () => openOrCreate({ ...holding(8), ...place }));
    assert.deepEqual(takeAll(openOrCreate({ ...holding(4), ...place }).reader()), values(2));
  });

  it('is private to its owner unless mode says otherwise', function () {
    if (process.platform === 'win32') this.skip();
    const modeOf = (queue) => statSync(fileOf(queue.handle)).mode & 0o777;
    assert.equal(modeOf(create()), 0o600);
    assert.equal(modeOf(create({ ...holding(4), mode: 0o640 })), 0o640);
  });

  it('refuses a name that is not a plain file name', () => {
    const { directory } = freshName();
    for (const name of ['', 'a/b', './a', 'a\\b', 'a\0b', 'n'.repeat(5000), 7]) {
      const label = JSON.stringify(name).slice(0, 20);
      throwsCode('INVALID_ARGUMENT', () => Queue.create({ ...holding(4), name, directory }), label);
      throwsCode('INVALID_ARGUMENT', () => open(name, { directory }), label);
      throwsCode('INVALID_ARGUMENT', () => Queue.unlink(name, { directory }), label);
    }
  });

  it('refuses a file that is not a queue', () => {
    const place = freshName();
    writeFileSync(fileOf(place), 'plain text '.repeat(500), { mode: 0o600 });
    throwsCode('MISMATCH', () => open(place.name, { directory: place.directory }));
  });

  it('cannot lie in given memory as well', () => {
    const both = { ...holding(4), ...freshName(), memory: new SharedArrayBuffer(8192) };
    throwsCode('INVALID_ARGUMENT', () => Queue.create(both));
  });
});
