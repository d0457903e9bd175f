// Compiles the addon twice, so it runs as `npm run test:package` and not in `npm test`.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CHECKOUT = fileURLToPath(new URL('..', import.meta.url));
const STEP_TIMEOUT_MS = 240_000;

const PROGRAM = `
  import { createRequire } from 'node:module';
  import { RecordFifo } from 'kfifo';
  import { RecordFifo as PureRecordFifo } from 'kfifo/pure';

  const require = createRequire(import.meta.url);
  const queue = require('kfifo').RecordFifo.create({ capacity: 64, codec: 'utf8' });
  const writer = queue.writer();
  const received = [RecordFifo, PureRecordFifo].map((engine, index) => {
    writer.put('message ' + index);
    const reader = engine.open(queue.handle).reader();
    const message = reader.get();
    reader.close();
    return message;
  });
  const addon = Object.keys(require.cache).find((path) => path.endsWith('.node'));
  console.log(JSON.stringify({ received, addon }));
`;

const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe', timeout: STEP_TIMEOUT_MS });

describe('the packed tarball', function () {
  this.timeout(2 * STEP_TIMEOUT_MS);
  let project, installed;

  before(() => {
    project = realpathSync(mkdtempSync(join(tmpdir(), 'kfifo-package-')));
    installed = join(project, 'node_modules', 'kfifo');
    run(CHECKOUT, 'npm', 'pack', '--pack-destination', project);
    const [tarball] = readdirSync(project);
    writeFileSync(join(project, 'package.json'), '{ "private": true }');
    writeFileSync(join(project, 'program.mjs'), PROGRAM);
    run(project, 'npm', 'install', '--ignore-scripts', '--prefer-offline', `./${tarball}`);
  });
  after(() => rmSync(project, { recursive: true }));

  function assertRunsFrom(directory) {
    const { received, addon } = JSON.parse(run(project, process.execPath, 'program.mjs'));
    assert.deepEqual(received, ['message 0', 'message 1']);
    assert.ok(addon.startsWith(join(installed, directory)), `loaded ${addon}`);
    return addon;
  }

  it('leaves no prebuilt binary in the checkout', () => {
    assert.equal(existsSync(join(CHECKOUT, 'prebuilds')), false);
  });

  it('holds the declarations of both entry points, and no development files', () => {
    const has = (path) => existsSync(join(installed, path));
    const wanted = ['dist/index.d.ts', 'dist/pure/index.d.ts', 'LICENSE'];
    const unwanted = ['dist/.tsbuildinfo', 'build', 'out', 'test', 'bench'];
    assert.deepEqual([...wanted, ...unwanted].filter(has), wanted);
  });

  it('runs on its prebuilt binary when installed with --ignore-scripts', () => {
    const addon = assertRunsFrom(join('prebuilds', `${process.platform}-${process.arch}`));
    assert.match(addon, /\.(glibc|musl)\.node$/);
  });

  it('builds from its sources where no prebuilt binary fits', () => {
    rmSync(join(installed, 'prebuilds'), { recursive: true });
    run(installed, 'npm', 'run', 'install');
    assertRunsFrom('build');
  });
});
