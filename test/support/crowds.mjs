import assert from 'node:assert/strict';
import { roomFor } from './numbered.mjs';
import { startPeer } from './peers.mjs';
import { placementFor, range, toSubject } from './subjects.mjs';

export const nextOfEach = (peers) => Promise.all(peers.map((peer) => peer.next()));

/** Starts a peer for each job, and lets them all go once the last one is ready. */
export async function startTogether(where, jobs) {
  const gate = toSubject({ kind: 'Fifo', placement: placementFor[where] }).create();
  const peers = jobs.map((job) => startPeer(where, { engine: 'kfifo', gate: gate.handle, ...job }));
  await nextOfEach(peers);
  gate.writer().put(1);
  return peers;
}

/**
 * Has each writer send `count` numbered messages through a queue with room for about `room`.
 * Fails at one that is torn, out of order or delivered twice; gives the totals.
 */
export async function runCrowd(where, { kind, options, room, writers, readers, count }) {
  const { api, create } = toSubject({ kind, placement: placementFor[where], options });
  const queue = create(roomFor(api, kind, room));
  const job = { kind, handle: queue.handle, writers, count };
  const peers = await startTogether(where, [
    ...range(writers).map((id) => ({ ...job, role: 'writeNumbered', id })),
    ...range(readers).map(() => ({ ...job, role: 'readNumbered' })),
  ]);
  const [tallies] = await Promise.all([
    nextOfEach(peers.slice(writers)),
    nextOfEach(peers.slice(0, writers)).then(() => queue.writer().end()),
  ]);
  const times = new Uint8Array(writers * count);
  let delivered = 0;
  for (const seen of tallies.map((text) => Buffer.from(text, 'base64'))) {
    for (let index = 0; index < seen.length; index++) {
      delivered += seen[index];
      if ((times[index] += seen[index]) > 1) assert.fail(`message ${index} came twice`);
    }
  }
  const { dropped, length } = queue.stats();
  return { delivered, dropped, waiting: length };
}

export async function assertAllArrive(where, crowd) {
  const delivered = crowd.writers * crowd.count;
  assert.deepEqual(await runCrowd(where, crowd), { delivered, dropped: 0, waiting: 0 });
}
