// `kfifo peek --follow` beside peers that race through tiny queues:  run.mjs [--long] [--seed N]
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import {
  cleanUpRun,
  cleanUpTest,
  closedAfterTest,
  fileOf,
  freshName,
} from '../../support/cleanup.mjs';
import { launch, until } from '../../support/programs.mjs';
import { scaled } from '../../support/deadlines.mjs';
import { SCENES, textOf } from './scenes.mjs';

const { long, seed } = parseArgs({
  options: { long: { type: 'boolean' }, seed: { type: 'string', default: '1' } },
}).values;
const MS = long ? 10_000 : 700;
const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const MAIN = here('../../../dist/cli/main.js');

/** Checks lines as they come. A job that was given back may come after later ones, but only once. */
function checker(options) {
  const seen = new Set();
  let last = -1;
  const check = (line) => {
    const text = options.type ? line.slice(1, -1) : line;
    const number = parseInt(text);
    assert.equal(text, textOf(options, Number(seed), number), 'a message is torn');
    assert.ok(!seen.has(number), `${number} came twice`);
    assert.ok(options.redeliver || number > last, `${number} came after ${last}`);
    seen.add((last = number));
  };
  return { seen, check };
}

async function run(scene, [Queue, options]) {
  const place = freshName();
  const queue = closedAfterTest(Queue.create({ ...options, ...place }));
  const put = (writer, text) => writer.put(options.type ? Buffer.from(text) : text);
  const first = queue.writer();
  put(first, textOf(options, Number(seed), 0));
  first.close();

  const peek = (...flags) =>
    launch(process.execPath, [MAIN, 'peek', place.name, '-d', place.directory, ...flags]);
  const peer = (role) =>
    launch(process.execPath, [
      here('peer.mjs'),
      role,
      scene,
      JSON.stringify(queue.handle),
      seed,
      MS,
    ]);
  const { seen, check } = checker(options);
  const follower = peek('--follow');
  // A long run prints more than a string can hold.
  follower.child.stdout.removeAllListeners('data');
  const checked = (async () => {
    for await (const line of createInterface(follower.child.stdout)) check(line);
  })();
  await Promise.race([checked, until(() => seen.size > 0)]);
  // A writer that drops is at its fastest, and most dangerous, with no reader at all.
  const roles = options.overflow && Number(seed) % 2 === 1 ? ['writer'] : ['reader', 'writer'];
  const programs = [follower, ...roles.map(peer)];
  const exits = programs.map(async ({ done }) => {
    const { code, stderr } = await done;
    assert.equal(code, 0, stderr);
  });
  await Promise.all([checked, ...exits]);
  assert.ok(seen.size > 1, 'peek saw nothing of the race');

  const before = readFileSync(fileOf(place));
  const { code, stdout, stderr } = await peek().done;
  assert.deepEqual({ code, stderr }, { code: 0, stderr: '' });
  stdout.split('\n').slice(0, -1).forEach(checker(options).check);
  assert.ok(readFileSync(fileOf(place)).equals(before), 'peek changed the file');
  const gaps = follower.output.stderr.split('\n').length - 1;
  console.log(`${scene}: ${seen.size} whole messages, ${gaps} gaps`);
}

const overdue = () =>
  new Promise((_, reject) => {
    setTimeout(reject, MS + scaled(60_000), new Error('the scene did not finish in time')).unref();
  });

console.log(`seed ${seed}`);
for (const [scene, setting] of Object.entries(SCENES)) {
  try {
    await Promise.race([run(scene, setting), overdue()]);
  } catch (error) {
    console.error(`${scene}: FAILED: ${error.message.slice(0, 300)}`);
    process.exitCode = 1;
  } finally {
    await cleanUpTest();
  }
}
cleanUpRun();
