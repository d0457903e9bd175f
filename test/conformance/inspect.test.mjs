import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { BlockPool } from 'kfifo';
import { closedAfterTest, freshName } from '../support/cleanup.mjs';
import { offsets, poke } from '../support/counters.mjs';
import { throwsCode } from '../support/errors.mjs';
import { describeEach } from '../support/subjects.mjs';

const shown = (value) => inspect(value, { breakLength: Infinity });

describeEach('console.log', [], (subject) => {
  /** Checks the whole text for the queue and for both of its ends. */
  function assertShows({ queue, writer, reader }, name, state) {
    const fields = shown({ ...(name && { name }), ...state });
    assert.equal(shown(queue), `${subject.kind} ${fields}`);
    assert.equal(shown(writer), `${subject.kind} writer ${fields}`);
    assert.equal(shown(reader), `${subject.kind} reader ${fields}`);
  }

  it('shows the kind, name and state, and nothing else', () => {
    const ends = subject.filled(2);
    const { length, capacity, handle, type: format = 'utf8' } = ends.queue;
    const state = { format, length, capacity, ended: false, closed: false };
    assertShows(ends, handle.name, state);
    ends.writer.end();
    assertShows(ends, handle.name, { ...state, ended: true });
  });

  it('shows that an end or a queue is closed', () => {
    const ends = subject.filled(1);
    const { name } = ends.queue.handle;
    ends.writer.close();
    assert.match(shown(ends.writer), /closed: true/);
    assert.match(shown(ends.reader), /closed: false/);
    ends.queue.close();
    assertShows(ends, name, { closed: true });
  });

  if (['Fifo', 'RecordFifo'].includes(subject.kind) && !subject.can.drops)
    it('shows that a ring is corrupt', () => {
      const ends = subject.pair();
      const { handle } = ends.queue;
      poke(handle, offsets.in, 1 << 20);
      throwsCode('CORRUPT', () => ends.queue.length);
      assertShows(ends, handle.name, { corrupt: true, closed: false });
    });
});

describe('console.log of a BlockPool', () => {
  it('shows its name and its free blocks', () => {
    const place = freshName();
    const pool = closedAfterTest(BlockPool.create({ ...place, blocks: 4, blockSize: 16 }));
    pool.alloc();
    const start = `BlockPool { name: '${place.name}'`;
    assert.equal(shown(pool), `${start}, blocks: 4, available: 3, closed: false }`);
    pool.close();
    assert.equal(shown(pool), `${start}, closed: true }`);
  });
});
