// Compiles the addon, so it runs as `npm run test:package` and not in `npm test`.
import { buildSync } from 'esbuild';
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { binaryName } from '../../scripts/prebuild/names.mjs';
import { itPassesUnderJest } from './install/jest.mjs';
import { itLogsWithPino } from './install/pino.mjs';
import {
  AS_MUSL,
  COST_OF_LOADING,
  LOAD,
  ONE_COPY,
  TYPED_STREAM,
  echo,
  typed,
} from './install/programs.mjs';
import { CHECKOUT, STEP_TIMEOUT_MS, Scratch } from './install/projects.mjs';
import { itRunsWhenTraced } from './install/tracing.mjs';
import { PERMISSION } from '../support/hosts.mjs';
import { brokenLinks } from '../support/manual.mjs';

const PREBUILDS = join('prebuilds', `${process.platform}-${process.arch}`);
const tool = (name) => join(CHECKOUT, 'node_modules', '.bin', name);
const load = (project, prelude = '') => JSON.parse(project.output(prelude + LOAD));

function assertRefused({ ours, code, message, cause }, realError) {
  assert.deepEqual({ ours, code }, { ours: true, code: 'ERR_KFIFO_UNSUPPORTED' });
  assert.match(cause, realError);
  assert.match(message, realError);
  assert.match(message, /`npx kfifo build`.*kfifo\/pure/);
}

function itServesAUser(getProject, binaryDirectory) {
  it(`loads the binary in ${binaryDirectory}`, () => {
    const { binary, message } = load(getProject());
    assert.ok(binary?.startsWith(join(getProject().installed, binaryDirectory)), binary ?? message);
  });

  it("runs the README's first example", () => {
    const readme = fs.readFileSync(join(CHECKOUT, 'README.md'), 'utf8');
    const [, example] = /^```js\n(.*?)^```/ms.exec(readme);
    assert.notEqual(getProject().output(example), '');
  });

  it('has a manual whose every link works', () => {
    assert.deepEqual(brokenLinks(getProject().installed), []);
  });

  it('gives import and require one copy of the classes', () => {
    assert.equal(getProject().output(ONE_COPY), 'hello');
  });

  it('loads a few files, and starts no timer or thread', () => {
    const { scripts, started } = JSON.parse(getProject().output(COST_OF_LOADING));
    assert.ok(scripts.length <= 8, scripts.join('\n'));
    assert.deepEqual(started, { timers: [], threads: 0 });
  });

  itRunsWhenTraced(getProject, binaryDirectory);

  it('runs the kfifo command', () => {
    const project = getProject();
    assert.match(project.run([project.path('node_modules/.bin/kfifo'), '--help']).stdout, /\bls\b/);
  });

  it('holds the declarations and the browser module, and no development files', () => {
    const has = (path) => fs.existsSync(join(getProject().installed, path));
    const wanted = ['dist/index.d.ts', 'dist/pure/index.d.ts', 'dist/browser/pure.mjs', 'LICENSE'];
    const unwanted = [
      'dist/.tsbuildinfo',
      'dist/modules',
      'dist/internals.js',
      'lib',
      'out',
      'test',
      'bench',
    ];
    assert.deepEqual([...wanted, ...unwanted].filter(has), wanted);
  });
}

describe('the package', function () {
  this.timeout(2 * STEP_TIMEOUT_MS);
  let scratch, repository, tarball, bare, user;

  before(() => {
    scratch = new Scratch();
    repository = scratch.repository();
    const { stdout } = repository.run(['npm', 'pack']);
    tarball = repository.path(stdout.trim().split('\n').at(-1));
    bare = scratch.withoutTools();
    user = scratch.project('user');
    user.install([tarball], bare);
  });
  after(() => scratch.remove());

  describe('from the tarball, with no compiler or Python', () => {
    itServesAUser(() => user, PREBUILDS);

    it('works with --ignore-scripts too', () => {
      const project = scratch.project('no-scripts');
      project.install(['--ignore-scripts', tarball], bare);
      assert.equal(project.output(echo('kfifo')), 'hello');
    });

    it('leaves no prebuilt binary where it was packed', () => {
      assert.equal(fs.existsSync(repository.path('prebuilds')), false);
    });
  });

  describe('under Jest', () => itPassesUnderJest(() => user));

  describe('under pino', () => itLogsWithPino(() => user));

  describe('where no binary fits', () => {
    /** A copy of the user's project, whose prebuilt binaries are the real one under these tags. */
    function withBinaries(name, ...libcs) {
      const project = scratch.copy(user, name);
      const directory = join(project.installed, PREBUILDS);
      const real = fs.readFileSync(join(directory, fs.readdirSync(directory)[0]));
      const binary = (libc) => join(directory, binaryName(process.arch, libc));
      fs.rmSync(directory, { recursive: true });
      fs.mkdirSync(directory);
      for (const libc of libcs) fs.writeFileSync(binary(libc), real);
      return { project, binary };
    }

    it('installs without build tools, says which are missing, and kfifo/pure works', () => {
      const { project } = withBinaries('no-binary');
      assertRefused(load(project), /No native build was found/);
      const { stderr } = project.run(['npm', 'rebuild', 'kfifo', '--foreground-scripts'], bare);
      const missing = /missing: Python 3, make, a C compiler, a C\+\+ compiler.*kfifo\/pure/s;
      assert.match(stderr, missing);
      assert.match(stderr, /`npx kfifo build`/);
      assert.match(load(project).message, missing);
      assert.equal(project.output(echo('kfifo/pure')), 'hello');
    });

    it('shows the real error of a binary that needs a newer glibc', () => {
      const { project, binary } = withBinaries('old-glibc', 'glibc');
      const bytes = fs.readFileSync(binary('glibc'), 'latin1');
      fs.writeFileSync(binary('glibc'), bytes.replaceAll('GLIBC_2.', 'GLIBC_9.'), 'latin1');
      assertRefused(load(project), /GLIBC_9\.[\d.]+' not found/);
    });

    it('picks by the libc of the process, whatever the distribution', () => {
      const { project, binary } = withBinaries('both', 'glibc', 'musl');
      assert.equal(load(project).binary, binary('glibc'));
      assert.equal(load(project, AS_MUSL).binary, binary('musl'));
      fs.rmSync(binary('glibc'));
      assert.equal(load(project, AS_MUSL).binary, binary('musl'));
      assertRefused(load(project), /libc=glibc/);
    });

    it('picks by the libc of the process where Node.js may read only the project', () => {
      const { project, binary } = withBinaries('restricted', 'glibc', 'musl');
      const NODE_OPTIONS = `${PERMISSION} --allow-addons --allow-fs-read=${project.path('*')}`;
      assert.equal(JSON.parse(project.output(LOAD, { NODE_OPTIONS })).binary, binary('glibc'));
    });

    it('never loads a glibc binary on musl', () => {
      assertRefused(load(withBinaries('glibc-only', 'glibc').project, AS_MUSL), /libc=musl/);
    });
  });

  describe('bundled with esbuild', () => {
    function bundle(contents, options) {
      const stdin = { contents, resolveDir: user.directory };
      const built = buildSync({ stdin, bundle: true, write: false, ...options });
      assert.deepEqual(built.warnings, []);
      return built.outputFiles[0].text;
    }

    for (const [format, file] of Object.entries({ cjs: 'service.cjs', esm: 'service.mjs' })) {
      const serve = (source, external) => {
        user.write(file, bundle(source, { platform: 'node', format, external }));
        return user.attempt([process.execPath, file]);
      };

      it(`as ${format}, says what to mark external, and then runs`, () => {
        const { stderr } = serve(echo('kfifo'));
        const [, advised] =
          /KfifoError: .*--external:([\w/-]+)/.exec(stderr) ?? assert.fail(stderr);
        assert.equal(serve(echo('kfifo'), [advised]).stdout, 'hello\n');
      });

      it(`as ${format}, kfifo/pure runs, with the codec that needs node:v8`, () => {
        assert.equal(serve(echo('kfifo/pure', 'v8')).stdout, 'hello\n');
      });
    }

    it("for browsers, kfifo/pure runs with none of Node's globals", () => {
      const printed = [];
      const console = { log: (line) => printed.push(line) };
      const globals = { console, TextEncoder, TextDecoder, performance, setTimeout };
      runInNewContext(bundle(echo('kfifo/pure'), { platform: 'browser' }), globals);
      assert.deepEqual(printed, ['hello']);
    });
  });

  describe('types', () => {
    const NODE_TYPES = ['--types', 'node', '--typeRoots', join(CHECKOUT, 'node_modules/@types')];
    const compile = (...args) =>
      user.run([tool('tsc'), '--noEmit', '--strict', '--skipDefaultLibCheck', ...args]);

    for (const [resolution, module] of Object.entries({
      nodenext: 'nodenext',
      bundler: 'esnext',
    })) {
      const options = ['--target', 'es2022', '--module', module, '--moduleResolution', resolution];

      it(`resolve under ${resolution}`, () => {
        for (const file of ['node.mts', 'node.cts'])
          user.write(file, typed('kfifo') + TYPED_STREAM);
        compile(...options, ...NODE_TYPES, '--lib', 'es2022', 'node.mts', 'node.cts');
      });

      it(`of kfifo/pure resolve under ${resolution} without @types/node`, () => {
        user.write('page.mts', typed('kfifo/pure'));
        compile(...options, 'page.mts');
      });
    }

    it('satisfy publint', () => void user.run([tool('publint'), '--strict', tarball]));
    it('satisfy attw', () => void user.run([tool('attw'), '--no-definitely-typed', tarball]));
  });
});
