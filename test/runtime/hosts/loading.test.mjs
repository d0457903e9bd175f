import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { buildSync } from 'esbuild';
import { binaryName } from '../../../scripts/prebuild/names.mjs';
import { freshName } from '../../support/cleanup.mjs';
import { scaled } from '../../support/deadlines.mjs';
import { BINARY, ROOT, copyPackage } from '../../support/hosts.mjs';
import { needing } from '../../support/needs.mjs';

const LOAD = `require('kfifo'); Object.keys(require.cache).find((f) => f.endsWith('.node'))`;

describe('loading the addon', () => {
  let project, installed;
  const node = (args, env) =>
    spawnSync(process.execPath, args, {
      cwd: project,
      env: { ...process.env, KFIFO_PREBUILD: undefined, ...env },
      encoding: 'utf8',
      timeout: scaled(20_000),
    });

  beforeEach(() => {
    const { directory, name } = freshName();
    project = join(realpathSync(directory), name);
    installed = join(project, 'node_modules/kfifo');
    copyPackage(installed);
    const finder = 'node_modules/node-gyp-build';
    cpSync(join(ROOT, finder), join(project, finder), { recursive: true, dereference: true });
  });

  it('has the names that @electron/rebuild looks for', () => {
    assert.equal(binaryName('x64', 'glibc'), 'node.napi.node');
    assert.equal(binaryName('arm64', 'glibc'), 'node.napi.armv8.node');
  });

  needing('Linux and cc')("takes its own libc's prebuilt binary, as node-gyp-build does", () => {
    const add = (libc) => {
      const name = binaryName(process.arch, libc);
      cpSync(join(ROOT, BINARY), join(installed, `prebuilds/linux-${process.arch}`, name));
    };
    add('glibc');
    assert.match(node(['-p', LOAD], { LIBC: 'musl' }).stderr, /found for libc=musl/);
    add('musl');
    for (const LIBC of ['glibc', 'musl']) {
      for (const source of [LOAD, `require('node-gyp-build').path('node_modules/kfifo')`]) {
        const { stdout } = node(['-p', source], { LIBC });
        assert.equal(basename(stdout.trim()), binaryName(process.arch, LIBC));
      }
    }
  });

  it('takes the binary under KFIFO_PREBUILD, which may be a relative path', () => {
    cpSync(join(ROOT, BINARY), join(project, 'own', BINARY));
    const { stdout, stderr } = node(['-p', LOAD], { KFIFO_PREBUILD: 'own' });
    assert.equal(stdout.trim(), join(project, 'own', BINARY), stderr);
  });

  it('says on Windows which Visual Studio goes with which node-gyp', () => {
    const source = `Object.defineProperty(process, 'platform', { value: 'win32' }); ${LOAD}`;
    assert.match(node(['-p', source]).stderr, /Visual Studio 2022.*2026 with node-gyp 12\.1/);
  });

  it('gives a bundle advice that finds kfifo beside the executable', () => {
    cpSync(join(ROOT, BINARY), join(installed, BINARY));
    const stdin = { contents: "require('kfifo')", resolveDir: project };
    buildSync({ stdin, bundle: true, platform: 'node', outfile: join(project, 'bundle.cjs') });
    const { stderr } = node(['bundle.cjs']);
    const [, advised] =
      /KfifoError: .*single executable[^`]*`([^`]+)`/.exec(stderr) ?? assert.fail(stderr);
    // As in a single executable application, this require() has only Node's own modules.
    const source = `process.execPath = path.resolve('app');
      ((require) => ${advised})((id) => require(id.startsWith('node:') && id))
        .Fifo.create({ capacity: 8 }).capacity`;
    assert.equal(node(['-p', source]).stdout, '8\n');
  });

  // A preloaded library cannot override a symbol of the executable, so the addon imports another.
  needing('Linux and cc')("releases each worker's thread-safe function", () => {
    const [binary, library] = [join(installed, BINARY), join(project, 'report.so')];
    const renamed = readFileSync(join(ROOT, BINARY), 'latin1').replaceAll(
      'napi_release_threadsafe_function',
      'napi_reports_threadsafe_function',
    );
    mkdirSync(dirname(binary), { recursive: true });
    writeFileSync(binary, renamed, 'latin1');
    const reporter = join(ROOT, 'test/support/peers/report-release.c');
    execFileSync('cc', ['-shared', '-fPIC', '-o', library, reporter]);
    const source = `const start = (rest) => new worker_threads.Worker("require('kfifo');" + rest, { eval: true });
      start('');
      const idle = start("require('worker_threads').parentPort.on('message', () => {}).postMessage(0)");
      idle.on('message', () => idle.terminate());`;
    const { status, stdout } = node(['-e', source], { LD_PRELOAD: library });
    assert.deepEqual([status, stdout], [0, 'released: 0\n'.repeat(2)]);
  });
});
