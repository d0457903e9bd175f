import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import * as api from 'kfifo';
import { closedAfterTest, freshName } from '../support/cleanup.mjs';
import { kinds } from '../support/kinds.mjs';
import { needing } from '../support/needs.mjs';
import { startPeer } from '../support/peers.mjs';
import { takeAll } from '../support/subjects.mjs';

/**
 * The environment for a process whose Node-API refuses external ArrayBuffers. A preloaded library
 * cannot override a symbol of the executable, so a copy of the addon imports another name.
 */
function refusingRuntime() {
  const { directory, name } = freshName();
  const root = join(directory, name);
  const [release, library] = [join(root, 'build', 'Release'), join(root, 'refuse.so')];
  mkdirSync(release, { recursive: true });
  const addon = Object.keys(createRequire(import.meta.url).cache).find((f) => f.endsWith('.node'));
  const renamed = readFileSync(addon, 'latin1').replaceAll(
    'napi_create_external_arraybuffer',
    'napi_refuse_external_arraybuffer',
  );
  writeFileSync(join(release, 'kfifo.node'), renamed, 'latin1');
  const source = fileURLToPath(new URL('../support/peers/refuse-external.c', import.meta.url));
  execFileSync('cc', ['-shared', '-fPIC', '-o', library, source]);
  return { KFIFO_PREBUILD: root, LD_PRELOAD: `${process.env.LD_PRELOAD ?? ''} ${library}` };
}

describe('views of a queue or a pool', () => {
  it('can be touched after close, and then no longer reach a named queue', async () => {
    const named = [freshName(), freshName()];
    const job = { engine: 'kfifo', role: 'touchAfterClose', placements: [[{}, {}], named] };
    const peer = startPeer('process', job);
    const sixViews = Array(6).fill(true);
    assert.deepEqual([await peer.next(), await peer.exited], [[sixViews, sixViews], 0]);
    const [{ name, directory }] = named;
    const queue = closedAfterTest(api.Fifo.open(name, { directory }));
    assert.deepEqual(takeAll(queue.reader()), [1, 2, 3]);
  });
});

describe('a runtime that refuses external ArrayBuffers', () => {
  needing('Linux and cc')('copies through named queues, and lends no views of them', async () => {
    const UNSUPPORTED = 'ERR_KFIFO_UNSUPPORTED';
    const handleOf = (kind, options) =>
      closedAfterTest(api[kind].create({ ...options, ...freshName() })).handle;
    const queues = ['Fifo', 'RecordFifo', 'SlotQueue'].map((kind) => ({
      handle: handleOf(kind, {
        ...kinds[kind].holding(4),
        ...(kind === 'SlotQueue' && { redeliver: true }),
      }),
      values: [0, 1, 2, 3].map(kinds[kind].value),
    }));
    const pool = handleOf('BlockPool', { blocks: 1, blockSize: 8 });
    const job = { engine: 'kfifo', role: 'copyAndLend', queues, pool };
    const peer = startPeer('process', job, refusingRuntime());
    assert.deepEqual(await peer.next(), {
      results: [
        { copied: queues[0].values, lent: [UNSUPPORTED, UNSUPPORTED] },
        { copied: queues[1].values, lent: [UNSUPPORTED, UNSUPPORTED] },
        { copied: queues[2].values, lent: [UNSUPPORTED, UNSUPPORTED] },
      ],
      pool: [UNSUPPORTED, 'ok'],
      unnamed: 8,
    });
    assert.equal(await peer.exited, 0);
  });
});
