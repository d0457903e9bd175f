// For gVisor, on whose overlay root two links to one file do not share their locks.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { Fifo } from 'kfifo';
import { afterTest, closedAfterTest } from '../../support/cleanup.mjs';
import { inTime } from '../../support/deadlines.mjs';
import { rejectsCode, throwsCode } from '../../support/errors.mjs';
import { launch, until } from '../../support/programs.mjs';

/** Each with its magic number in statfs(2). */
const FILE_SYSTEMS = [
  ['the overlay root', '/var/tmp', 0x794c7630],
  ['/dev/shm', '/dev/shm', 0x01021994],
];
/** A waiter looks for deaths every 100 ms. */
const severalLooks = { timeout: 600 };

/* global require -- this travels as text to `node -e` */
function createAndStay(place) {
  const { Fifo } = require('kfifo');
  const writer = Fifo.create({ ...place, capacity: 8 }).writer();
  writer.put(7);
  setInterval(() => writer, 1000);
  console.log('created');
}

for (const [where, parent, magic] of FILE_SYSTEMS) {
  describe(`the creator of a queue in ${where}`, () => {
    async function meetCreator() {
      const place = { name: 'queue', directory: mkdtempSync(join(parent, 'kfifo-test-')) };
      afterTest(() => rmSync(place.directory, { recursive: true }));
      assert.equal(statfsSync(place.directory).type, magic);
      const creator = launch(process.execPath, [
        '-e',
        `(${createAndStay})(${JSON.stringify(place)})`,
      ]);
      await until(() => creator.output.stdout.includes('created'));
      return {
        creator,
        queue: closedAfterTest(Fifo.open(place.name, { directory: place.directory })),
      };
    }

    it('is not reported dead until it is killed', async () => {
      const { creator, queue } = await meetCreator();
      const reader = queue.reader();
      assert.equal(await reader.receive(inTime), 7);
      await rejectsCode('TIMEOUT', reader.receive(severalLooks));
      creator.child.kill('SIGKILL');
      await rejectsCode('PEER_DIED', reader.receive(inTime));
    });

    it('keeps its end from a second writer', async () => {
      const { queue } = await meetCreator();
      throwsCode('END_TAKEN', () => queue.writer());
    });
  });
}
