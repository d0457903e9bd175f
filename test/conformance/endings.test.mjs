import assert from 'node:assert/strict';
import { isPending } from '../support/deadlines.mjs';
import { rejectsCode } from '../support/errors.mjs';
import { describeEach, takeAll } from '../support/subjects.mjs';

describeEach('the end of a stream with many readers', ['locked', 'noCopy'], (subject) => {
  const { filled, values } = subject;

  it('has not come while another reader has acquired what is left', async () => {
    const { queue, writer, reader } = filled(3);
    const other = queue.reader();
    writer.end();
    reader.acquire(1);
    assert.deepEqual(other.poll(), { status: 'busy' });
    const receiving = other.receive();
    assert.ok(await isPending(receiving));
    reader.release(0);
    assert.deepEqual([await receiving, ...takeAll(other)], values(3));
    assert.deepEqual(other.poll(), { status: 'ended' });
  });
});

describeEach('sends and an end() after the reader has died', [], (subject) => {
  const { pair, holding, values, can } = subject;
  // A writer that may drop does not depend on its reader.
  if (can.ring && !can.noCopy) return;

  it('fail together, so that the stream does not end with a gap', async () => {
    const { queue, writer, reader } = pair(holding(2));
    reader.abort();
    const sends = values(5).map((value) => writer.send(value));
    writer.end();
    const failures = sends.slice(2).map((send) => rejectsCode('PEER_DIED', send));
    await failures[0];
    const successor = queue.reader();
    assert.deepEqual(takeAll(successor), values(2));
    await Promise.all(failures);
    assert.deepEqual(successor.poll(), { status: 'empty' });
  });
});
