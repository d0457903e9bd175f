import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { createHash, pbkdf2Sync, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { afterTest } from '../support/cleanup.mjs';
import { scaled } from '../support/deadlines.mjs';

const MAIN = fileURLToPath(new URL('../../examples/http-service/main.mjs', import.meta.url));

function signal(pid, name) {
  try {
    return process.kill(pid, name);
  } catch {
    return false;
  }
}

async function startService() {
  const server = spawn(process.execPath, [MAIN], { stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(server, 'exit');
  const started = new Set([server.pid]);
  afterTest(() => {
    for (const pid of started) signal(pid, 'SIGKILL');
    return exited;
  });
  const [url] = await once(createInterface(server.stdout), 'line');
  async function ask(path, body) {
    const response = await fetch(url + path, { method: 'POST', body });
    return [response.status, (await response.text()).trimEnd()];
  }
  async function workers() {
    const pids = JSON.parse((await ask('/workers'))[1]);
    for (const pid of pids) started.add(pid);
    return pids;
  }
  // The calls go to the two workers in turn, so both have opened their channels after this.
  for (let call = 0; call < 2; call++) assert.equal((await ask('/digest', ''))[0], 200);
  return { server, exited, ask, workers };
}

const stretched = (rounds) => pbkdf2Sync('secret', 'salt', rounds, 16, 'sha256').toString('hex');

describe('the HTTP service example', function () {
  this.timeout(scaled(30_000));

  it("answers with a child's result, or with the error that it threw", async () => {
    const { ask } = await startService();
    assert.deepEqual(await ask('/stretch?rounds=1000', 'secret'), [200, stretched(1000)]);
    const [status, message] = await ask('/stretch?rounds=-1', 'secret');
    assert.equal(status, 500);
    assert.match(message, /"iterations" is out of range/);

    const payload = randomBytes(9e6);
    const digest = createHash('sha256').update(payload).digest('hex');
    assert.deepEqual(await ask('/digest', payload), [200, digest]);
  });

  it('fails the call of a child that is killed, and replaces the child', async () => {
    const { ask, workers } = await startService();
    const [victim, other] = await workers();
    const endless = ask('/stretch?rounds=2000000000', 'secret');
    // Requests on other connections may overtake it, but not a hundred in a row.
    for (let i = 0; i < 100; i++) await workers();
    process.kill(victim, 'SIGKILL');
    const [status, message] = await endless;
    assert.equal(status, 500);
    assert.equal(message, 'the worker has gone');

    let now;
    do now = await workers();
    while (now[0] === victim);
    assert.equal(now[1], other);
    for (let call = 0; call < 2; call++)
      assert.deepEqual(await ask('/stretch?rounds=10', 'secret'), [200, stretched(10)]);
  });

  it('finishes the calls under way at SIGTERM, and leaves no process', async function () {
    if (process.platform === 'win32') this.skip(); // it has no such signals
    const { server, exited, ask, workers } = await startService();
    const pids = await workers();
    for (const pid of pids) process.kill(pid, 'SIGSTOP');
    const underWay = ask('/stretch?rounds=1000', 'secret');
    for (let i = 0; i < 100; i++) await workers();
    server.kill('SIGTERM');
    while (await ask('/workers').catch(() => false));
    for (const pid of pids) process.kill(pid, 'SIGCONT');

    assert.deepEqual(await underWay, [200, stretched(1000)]);
    assert.deepEqual(await exited, [0, null]);
    assert.deepEqual(
      pids.filter((pid) => signal(pid, 0)),
      [],
    );
  });
});
