import assert from 'node:assert/strict';
import { existsSync, statSync, writeFileSync } from 'node:fs';
import { fileOf, freshName } from '../support/cleanup.mjs';
import { throwsCode } from '../support/errors.mjs';
import { describeEach, takeAll } from '../support/subjects.mjs';

/** A broadcast has a length only while it has a reader. */
function lengthOf(queue, { handsOver }) {
  if (!handsOver) queue.reader();
  return queue.length;
}

describeEach("a queue in the caller's memory", ['memory'], (subject) => {
  const { Queue, adopt, open, holding, values, unit, can } = subject;
  const needed = Queue.bytesNeeded(holding(8));
  const createIn = (memory, options = holding(8)) => adopt(Queue.create({ ...options, memory }));

  it('takes exactly bytesNeeded, and touches nothing around it', () => {
    const bytes = new Uint8Array(new SharedArrayBuffer(needed + 16)).fill(0xa5);
    throwsCode('INVALID_ARGUMENT', () => createIn(bytes.subarray(8, 7 + needed)));
    const queue = createIn(bytes.subarray(8, 8 + needed));
    const reader = queue.reader();
    assert.equal(queue.writer().putMany(values(9)), 8);
    assert.deepEqual(takeAll(reader), values(8));
    assert.deepEqual([...bytes.slice(0, 8), ...bytes.slice(-8)], Array(16).fill(0xa5));
  });

  if (can.ring)
    it('without a capacity, takes the largest power of two that fits', () => {
      // A broadcast pads its ring to 128 bytes.
      const count = can.handsOver ? 8 : 32;
      const options = holding(count);
      const needed = Queue.bytesNeeded(options);
      delete options.capacity;
      assert.equal(createIn(new SharedArrayBuffer(needed), options).capacity, count * unit);
      assert.equal(
        createIn(new SharedArrayBuffer(needed - 1), options).capacity,
        (count / 2) * unit,
      );
    });

  it('opens from the memory itself', () => {
    const memory = new SharedArrayBuffer(needed);
    createIn(memory).writer().putMany(values(2));
    assert.equal(lengthOf(open(new Int32Array(memory)), can), 2 * unit);
    assert.deepEqual(takeAll(open(memory).reader()), values(2));
  });

  it('is built over an old queue only when that has no ends', () => {
    const memory = new SharedArrayBuffer(needed);
    const old = createIn(memory);
    old.writer().putMany(values(2));
    throwsCode('EXISTS', () => createIn(memory));
    assert.equal(lengthOf(old, can), 2 * unit);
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

describeEach('a named queue', ['named'], (subject) => {
  const { Queue, adopt, create, open, holding, values, unit, can } = subject;
  const openOrCreate = (options) => adopt(Queue.openOrCreate(options));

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
    assert.equal(lengthOf(open(JSON.parse(JSON.stringify(queue.handle))), can), 2 * unit);
  });

  it('create refuses a name that is taken', () => {
    const queue = create();
    const { name, directory } = queue.handle;
    queue.writer().putMany(values(1));
    throwsCode('EXISTS', () => Queue.create({ ...holding(4), name, directory }));
    assert.equal(lengthOf(queue, can), unit);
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
