// Kills the guide's daemon and its clients, whose files run unchanged:  run.mjs [--long] [--seed N]
import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, rmSync, watch } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { afterTest, cleanUpTest } from '../../support/cleanup.mjs';
import { scaled } from '../../support/deadlines.mjs';
import { launchIn, readGuide, saveProject } from '../../support/guide.mjs';
import { randomFrom } from '../../support/random.mjs';

const { long, seed } = parseArgs({
  options: { long: { type: 'boolean' }, seed: { type: 'string', default: '1' } },
}).values;
const KILLS_A_SIDE = long ? 1000 : 50;
const random = randomFrom(Number(seed));

const project = saveProject(readGuide().files);
afterTest(() => rmSync(project, { recursive: true }));
const directory = join(project, 'queues');
mkdirSync(directory);

const everyone = [];
let changes = 0;
let onChange = () => {};
const watcher = watch(directory, () => (changes++, onChange()));
afterTest(() => watcher.close());

function start(file, ...args) {
  const env = { QUEUE_DIRECTORY: directory };
  const party = { ...launchIn(project, process.execPath, [file, ...args], env), file, lines: [] };
  party.read = (async () => {
    for (let line; (line = await party.line()) !== undefined;) party.lines.push(line);
  })();
  everyone.push(party);
  return party;
}

const startDaemon = () => start('daemon.mjs');
// No two clients ask the same, so an answer that went astray is a wrong one.
const startClient = () => start('client.mjs', `${everyone.length * 10_000}`);

async function until(what, isDone) {
  const deadline = performance.now() + scaled(15_000);
  while (!isDone()) {
    assert.ok(performance.now() < deadline, `waited in vain until ${what}`);
    await sleep(2);
  }
}

async function stop(party, signal) {
  let status;
  void party.stop(signal).then((how) => (status = how));
  await until(`${party.file} exits at ${signal}`, () => status !== undefined);
  assert.equal(status, signal === 'SIGKILL' ? signal : 0, party.errors());
}

async function untilServed(daemon, clients) {
  await until('the daemon listens', () => daemon.lines.includes('listening'));
  // One answer may be the last daemon's.
  const goals = clients.map(({ lines }) => lines.length + 2);
  await until('every client is answered', () =>
    clients.every(({ lines }, index) => lines.length >= goals[index]),
  );
}

/** A meeting is too short for a timer to hit, so this goes by what it does to the directory. */
async function killInMeeting(party) {
  const goal = changes + 1 + random(8);
  let killed;
  onChange = () => changes >= goal && (killed ??= stop(party, 'SIGKILL'));
  await until('the meeting begins', () => killed || party.lines.length > 0);
  onChange = () => {};
  await (killed ?? stop(party, 'SIGKILL'));
}

/** Two kills: one at work, and one of its replacement, which is starting or meeting its peers. */
async function killTwice(party, startNext, startUpMs) {
  await sleep(random(20));
  await stop(party, 'SIGKILL');
  const doomed = startNext();
  if (random(3) > 0) await killInMeeting(doomed);
  else await sleep((random(120) / 100) * startUpMs).then(() => stop(doomed, 'SIGKILL'));
  return startNext();
}

async function checkOutputs() {
  let [answers, rejections] = [0, 0];
  for (const { file, read, lines, errors } of everyone) {
    await read;
    if (file === 'daemon.mjs') {
      assert.equal(errors(), '');
      continue;
    }
    for (const line of lines) {
      const n = parseInt(line);
      assert.equal(line, `${n} squared is ${n * n}`);
      answers++;
    }
    for (const line of errors().split('\n').slice(0, -1)) {
      assert.match(line, /^\d+ failed: the connection has closed$/);
      rejections++;
    }
  }
  assert.ok(rejections > 0, 'no kill met a call');
  console.log(`${answers} right answers, ${rejections} calls rejected`);
}

console.log(`daemon: seed ${seed}, ${KILLS_A_SIDE} kills on each side`);
try {
  const began = performance.now();
  let daemon = startDaemon();
  await untilServed(daemon, []);
  const startUpMs = performance.now() - began;
  const clients = [startClient(), startClient(), startClient()];
  await untilServed(daemon, clients);

  for (let kills = 0; kills < KILLS_A_SIDE; kills += 2) {
    daemon = await killTwice(daemon, startDaemon, startUpMs);
    await untilServed(daemon, clients);

    const [victim] = clients.splice(random(clients.length), 1);
    const complaints = () => clients.slice(0, 2).map(({ errors }) => errors());
    const before = complaints();
    clients.push(await killTwice(victim, startClient, startUpMs));
    await untilServed(daemon, clients);
    assert.deepEqual(complaints(), before, "a client's death failed another's call");
  }

  for (const party of [...clients, daemon]) await stop(party, 'SIGTERM');
  await checkOutputs();
  assert.deepEqual(readdirSync(directory), []);
} catch (error) {
  for (const { file, errors } of everyone.slice(-8)) console.error(file, errors().slice(-500));
  throw error;
} finally {
  await cleanUpTest();
}
