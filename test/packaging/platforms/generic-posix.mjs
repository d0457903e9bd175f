// The layer that macOS uses, on Linux: the C tests, then mocha's on an addon built with it.
// Run `npm run compile` first: it also needs dist/, and the usual addon to be refused by.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const require = createRequire(import.meta.url);
const root = fileURLToPath(new URL('../../..', import.meta.url));
const out = join(root, 'out/generic-posix');
const addon = join(out, 'build/Release/kfifo.node');
const env = {
  ...process.env,
  KFIFO_PREBUILD: out,
  KFIFO_TEST_C_BUILD: out,
  KFIFO_TEST_SUBJECTS: 'few',
};

function run(program, ...args) {
  execFileSync(program, args, { cwd: root, env, stdio: 'inherit' });
}

function build() {
  const headers = [
    require('node-api-headers').include_dir,
    dirname(require.resolve('node-addon-api')),
  ];
  const options = ['KFIFO_GENERIC_POSIX', 'KFIFO_TESTS', 'KFIFO_WERROR', 'CMAKE_JS_VERSION'];
  const defines = [...options.map((name) => `${name}=ON`), `CMAKE_JS_INC=${headers.join(';')}`];
  run('cmake', '-S', '.', '-B', out, ...defines.map((define) => `-D${define}`));
  run('cmake', '--build', out, '--parallel', '2', '--', '--quiet');
  cpSync(join(out, 'kfifo.node'), addon);
}

function checkWhichAddonLoads() {
  const list = `require('kfifo'); Object.keys(require.cache).filter((f) => f.endsWith('.node')).join()`;
  const loaded = execFileSync(process.execPath, ['-p', list], { cwd: root, env, encoding: 'utf8' });
  assert.equal(loaded.trim(), addon);
  assert.ok(readFileSync(addon).includes('.kfifo-side-'), `${addon} lacks the generic layer`);
}

/** A queue that one layer holds open is refused to the other, in both orders. */
function checkLayersKeepApart() {
  const linux = { ...env, KFIFO_PREBUILD: undefined };
  const directory = mkdtempSync(join(tmpdir(), 'kfifo-layers-'));
  const open = `require('kfifo').RecordFifo.openOrCreate(${JSON.stringify({ name: 'q', directory, capacity: 64 })})`;
  try {
    for (const [first, second] of [
      [env, linux],
      [linux, env],
    ]) {
      const hold = `const queue = ${open};
        child_process.spawnSync(process.execPath, ['-e', process.argv[1]],
          { stdio: 'inherit', env: JSON.parse(fs.readFileSync(0)) });
        queue.close();`;
      const { stderr } = spawnSync(process.execPath, ['-e', hold, open], {
        cwd: root,
        env: first,
        input: JSON.stringify(second),
        encoding: 'utf8',
      });
      assert.match(stderr, /another way of locking[^]*ERR_KFIFO_MISMATCH/);
    }
  } finally {
    rmSync(directory, { recursive: true });
  }
}

build();
run('ctest', '--test-dir', out, '--output-on-failure', '--no-tests=error');
checkWhichAddonLoads();
checkLayersKeepApart();
// The parts that meet named queues' locks and sleeps.
const tests = [
  'conformance',
  'crashes',
  'channel',
  'runtime/*.test.mjs',
  'packaging/stored.test.mjs',
];
run(
  process.execPath,
  require.resolve('mocha/bin/mocha.js'),
  ...['--no-config', '--require=./test/support/hooks.mjs', '--reporter=dot', '--fail-zero'],
  ...tests.map((path) => `test/${path}`),
);
