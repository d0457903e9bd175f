import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { isPending } from '../support/deadlines.mjs';
import { rejectsCode } from '../support/errors.mjs';
import { ROOT } from '../support/hosts.mjs';
import { launch } from '../support/programs.mjs';
import {
  closeOf,
  collect,
  create,
  freshDirectory,
  open,
  startParty,
  queuesIn,
} from './support/parties.mjs';

const LONG = 'x'.repeat(2000);

/** Takes either end, posts 1 and 2, and leaves as `how` says once it hears anything. */
function victim({ Channel, open, handle, directory, how, report, freeze }) {
  const port = handle ? open() : Channel.create({ capacity: 256, directory });
  port.postMessage(1);
  port.postMessage(2);
  port.once('message', () => {
    if (how === 'calls process.exit') process.exit(0);
    if (how === 'runs out of work') return;
    report();
    freeze();
  });
  report(port.handle);
}

async function meet(where, role, how) {
  const mine = role === 'opener' ? create({ capacity: 256 }) : undefined;
  const party = startParty(
    where,
    { handle: mine?.handle, directory: freshDirectory(), how },
    victim,
  );
  const handle = await party.next();
  return { party, port: mine ?? open(handle) };
}

for (const where of ['Worker', 'process']) {
  for (const role of ['creator', 'opener']) {
    describe(`a Channel whose ${role} is a ${where}`, () => {
      for (const how of ['is killed', 'calls process.exit', 'runs out of work']) {
        it(`rejects what is pending, and keeps what was sent, when that ${how}`, async () => {
          const { party, port } = await meet(where, role, how);
          const closed = closeOf(port);
          port.postMessage('go');
          const writes = [port.send(LONG), port.flush()].map((call) =>
            rejectsCode('PEER_DIED', call),
          );
          if (how === 'is killed') await party.next().then(party.kill);
          await Promise.all(writes);
          assert.equal(await port.receive(), 1);
          assert.ok(await isPending(closed));
          assert.equal(await port.receive(), 2);
          await Promise.all(
            [port.receive(), collect(port)].map((call) => rejectsCode('PEER_DIED', call)),
          );
          assert.equal(await closed, 'PEER_DIED');
          port.postMessage('ignored');
          await rejectsCode('PEER_DIED', port.send(1));
          await rejectsCode('PEER_DIED', port.receive());
          assert.deepEqual([port.bufferedAmount, readdirSync(port.handle.directory)], [0, []]);
        });
      }
    });
  }
}

describe('a Channel and a death', () => {
  it(`fires 'close' on a closing side whose backlog the peer never takes`, async () => {
    const { party, port } = await meet('process', 'opener', 'is killed');
    port.postMessage('go');
    port.postMessage(LONG);
    port.close();
    const closed = closeOf(port);
    await party.next().then(party.kill);
    assert.equal(await closed, 'PEER_DIED');
  });

  it('gives a late opener what the dead creator posted, and then the news', async () => {
    const party = startParty('process', { directory: freshDirectory() }, victim);
    const handle = await party.next();
    await party.kill();
    const seen = [];
    const port = open(handle).on('message', (value) => seen.push(value));
    assert.deepEqual([await closeOf(port), seen], ['PEER_DIED', [1, 2]]);
    assert.deepEqual(readdirSync(handle.directory), []);
  });

  it(`fires 'close' before the process exits, if the peer was all that kept it running`, async () => {
    const party = startParty(
      'process',
      { directory: freshDirectory(), cwd: ROOT },
      async ({ Channel, directory, cwd, report }) => {
        const { spawn } = await import('node:child_process');
        const port = Channel.create({ directory });
        port.on('close', (error) => report(error?.code));
        const script = `require('kfifo').Channel.open(${JSON.stringify(port.handle)}); process.exit()`;
        spawn(process.execPath, ['-e', script], { cwd });
      },
    );
    assert.deepEqual([await party.next(), await party.exited], ['ERR_KFIFO_PEER_DIED', 0]);
  });

  it(`lets rm --orphans remove a killed creator's files, and not a live one's`, async () => {
    const directory = freshDirectory();
    const live = create({ directory });
    const livesFiles = readdirSync(directory);
    const party = startParty('process', { directory }, victim);
    await party.next();
    await party.kill();
    assert.equal(queuesIn(directory).length, 4);
    const args = [join(ROOT, 'dist/cli/main.js'), 'rm', '--orphans', '-d', directory];
    const { code, stderr } = await launch(process.execPath, args).done;
    assert.deepEqual([code, stderr, readdirSync(directory)], [0, '', livesFiles]);
    open(live.handle).postMessage('fine');
    assert.equal(await live.receive(), 'fine');
  });
});

describe('openers that race for Channels', () => {
  it('get each one exactly once, and the losers do it no harm', async () => {
    const directory = freshDirectory();
    const ports = Array.from({ length: 100 }, () => create({ capacity: 64, directory }));
    const starts = [0, 1].map(() => create());
    const parties = starts.map(({ handle }) =>
      startParty('process', { handle }, async ({ Channel, open, report }) => {
        const start = open();
        report();
        const { handles, at } = await start.receive();
        const outcomes = handles.map((handle, i) => {
          // Each handle has its own moment, so that the winner of one gains no lead for the next.
          while (process.hrtime.bigint() < BigInt(at) + BigInt(i * 2e6));
          try {
            const port = Channel.open(handle).ref();
            port.once('message', (value) => (port.postMessage(value), port.close()));
            return 'opened';
          } catch (error) {
            return error.code;
          }
        });
        report(outcomes);
      }),
    );
    await Promise.all(parties.map((party) => party.next()));
    const at = `${process.hrtime.bigint() + 10_000_000n}`;
    for (const start of starts)
      start.postMessage({ handles: ports.map((port) => port.handle), at });
    const outcomes = await Promise.all(parties.map((party) => party.next()));
    for (const [i, port] of ports.entries()) {
      assert.deepEqual(outcomes.map((each) => each[i]).sort(), ['ERR_KFIFO_NOT_FOUND', 'opened']);
      port.postMessage(i);
      assert.deepEqual(await collect(port), [i]);
    }
    assert.deepEqual(readdirSync(directory), []);
  });
});
