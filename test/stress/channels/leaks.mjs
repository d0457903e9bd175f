import assert from 'node:assert/strict';
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { afterTest } from '../../support/cleanup.mjs';
import { scaled } from '../../support/deadlines.mjs';
import { freshDirectory, startParty } from '../../channel/support/parties.mjs';

async function churn({ Channel, directory, report }) {
  const { existsSync, readFileSync, readdirSync } = await import('node:fs');
  const { setTimeout: sleep } = await import('node:timers/promises');
  const closed = (port) => new Promise((resolve) => port.on('close', resolve));

  /** In turn: never opened, closed by the creator, closed by the opener, and closed with a backlog. */
  async function useOne(_, i) {
    const a = Channel.create({ capacity: 64, directory }).on('message', () => {});
    if (i % 4 === 0) return (a.close(), closed(a));
    const b = Channel.open(a.handle);
    a.postMessage(i);
    await b.receive();
    if (i % 4 === 3) b.postMessage('x'.repeat(100));
    (i % 4 === 1 ? a : b).close();
    await Promise.all([closed(a), closed(b)]);
  }

  async function measureAfter(count) {
    for (let done = 0; done < count; done += 100)
      await Promise.all(Array.from({ length: 100 }, useOne));
    for (let i = 0; i < 3; i++) await sleep(10, globalThis.gc());
    const { heapUsed, external } = process.memoryUsage();
    const hasProc = existsSync('/proc/self/task');
    const countOf = (name) => (hasProc ? readdirSync(`/proc/self/${name}`).length : 0);
    return {
      bytes: heapUsed + external,
      threads: countOf('task'),
      descriptors: countOf('fd'),
      isMapped: hasProc && readFileSync('/proc/self/maps', 'utf8').includes(directory),
      listeners: process.eventNames().map((name) => [String(name), process.listenerCount(name)]),
    };
  }

  const hooks = process.listenerCount('beforeExit');
  // The first figure comes once V8 has compiled, since its code counts as heap.
  const measures = [await measureAfter(2500), await measureAfter(10_000)];
  report([...measures, process.listenerCount('beforeExit') - hooks]);
}

describe('10,000 Channels, opened and closed', () => {
  it('leave no file, descriptor, thread, mapping, listener or memory', async function () {
    this.timeout(scaled(90_000));
    // A disk takes twice as long over this many files.
    const directory = existsSync('/dev/shm')
      ? mkdtempSync('/dev/shm/kfifo-test-')
      : freshDirectory();
    afterTest(() => rmSync(directory, { recursive: true }));
    const party = startParty('process', { directory }, churn, ['--expose-gc']);
    const [before, after, hooks] = await party.next();
    assert.deepEqual(readdirSync(directory), []);
    assert.deepEqual([after.descriptors, after.listeners], [before.descriptors, before.listeners]);
    assert.deepEqual([after.isMapped, hooks], [false, 0]);
    assert.ok(after.threads <= before.threads, `${before.threads} threads, then ${after.threads}`);
    assert.ok(after.bytes - before.bytes < 750_000, `${after.bytes - before.bytes} bytes more`);
    assert.equal(await party.exited, 0);
  });
});
