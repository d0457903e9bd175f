import assert from 'node:assert/strict';
import { isPending } from '../support/deadlines.mjs';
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
