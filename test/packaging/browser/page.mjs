// kfifo/pure in headless Chromium, imported with no bundler: `npm run test:browser`.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { chromium } from 'playwright-core';
import { onPath } from '../install/projects.mjs';

const MESSAGES = 3000;
const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];
const MODULES = {
  '/pure.mjs': '../../../dist/browser/pure.mjs',
  '/scenes.mjs': 'scenes.mjs',
  '/traffic.mjs': 'traffic.mjs',
  '/worker.mjs': 'worker.mjs',
};

function serve({ url }, response) {
  if (url !== '/not-isolated') {
    response.setHeader('Cross-Origin-Opener-Policy', 'same-origin');
    response.setHeader('Cross-Origin-Embedder-Policy', 'require-corp');
  }
  const file = MODULES[url];
  response.setHeader('Content-Type', file ? 'text/javascript' : 'text/html');
  response.end(file ? readFileSync(new URL(file, import.meta.url)) : '<!doctype html>');
}

function assertUnsupported({ ours, code, message }, advice) {
  assert.deepEqual({ ours, code }, { ours: true, code: 'ERR_KFIFO_UNSUPPORTED' }, message);
  assert.match(message, advice);
}

describe('kfifo/pure in Chromium', function () {
  this.timeout(60_000);
  let server, browser, page;

  const visit = (path) => page.goto(`http://127.0.0.1:${server.address().port}${path}`);
  const play = (...call) =>
    page.evaluate(async ([scene, ...args]) => (await import('/scenes.mjs'))[scene](...args), call);

  before(async () => {
    const executablePath = process.env.CHROMIUM ?? onPath('chromium');
    assert.ok(executablePath, 'put chromium on the PATH, or its path in CHROMIUM');
    server = createServer(serve).listen(0, '127.0.0.1');
    await once(server, 'listening');
    browser = await chromium.launch({ executablePath, args: FLAGS });
    page = await browser.newPage();
  });
  beforeEach(() => visit('/'));
  after(async () => {
    await browser?.close();
    server?.close();
  });

  for (const kind of ['numbers', 'structs', 'bytes', 'utf8', 'json', 'cbor']) {
    for (const scene of ['workerToPage', 'pageToWorker']) {
      it(`${scene}: ${kind} arrive whole and in order`, async () => {
        assert.deepEqual(await play(scene, kind, MESSAGES), [MESSAGES, MESSAGES]);
      });
    }
  }

  it('waits on the page where Atomics.waitAsync is missing', async () => {
    await page.evaluate(() => delete Atomics.waitAsync);
    assert.deepEqual(await play('workerToPage', 'numbers', 300), [300, 300]);
  });

  it('times out and aborts a wait on the page', async () => {
    assert.deepEqual(await play('unansweredWaits'), ['ERR_KFIFO_TIMEOUT', 'ABORT_ERR']);
  });

  it('refuses a Sync wait on the page, and the queue goes on', async () => {
    const { refusals, length, next } = await play('syncWaits');
    for (const refusal of refusals) assertUnsupported(refusal, /use the call without Sync/);
    assert.deepEqual({ length, next }, { length: 16, next: 7 });
  });

  it("says that the 'v8' codec needs Node.js", async () => {
    assertUnsupported(await play('createWith', 'v8'), /node:v8/);
  });

  it('names the headers that a page without SharedArrayBuffer lacks', async () => {
    await visit('/not-isolated');
    assertUnsupported(await play('createWith', 'utf8'), /Cross-Origin-Opener-Policy/);
  });
});
