// Installs as docs/install.md says under each package manager, and does what the errors say.
// It compiles the addon four times, so it runs as `npm run test:managers` and not in `npm test`.
import assert from 'node:assert/strict';
import { exec } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { binaryName } from '../../scripts/prebuild/names.mjs';
import { run } from '../../scripts/commands.mjs';
import { MANAGERS, shellWith } from './install/managers.mjs';
import { CHECKOUT, STEP_TIMEOUT_MS, Scratch } from './install/projects.mjs';
import { itRunsWhenTraced } from './install/tracing.mjs';

const textOf = (path) => fs.readFileSync(join(CHECKOUT, path), 'utf8');
const MANUAL = textOf('docs/install.md');
const [, DEMO] = /^```js\n(.*?)^```/ms.exec(textOf('README.md'));
const section = (title) => MANUAL.split(/^## /m).find((text) => text.startsWith(title));
const quotedIn = (text) => [...text.matchAll(/`([^`]+)`/g)].map(([, code]) => code);

/** The commands in a manager's row of a section's table. */
const commandsFor = (manager, title) =>
  quotedIn(new RegExp(`^\\| ${manager} .*`, 'm').exec(section(title))[0]);

/** Someone with an empty project and one package manager, who types into a shell. */
class User {
  constructor(manager, project, env, paths) {
    Object.assign(this, { manager, project, env, paths });
    project.write('package.json', '{ "private": true }');
    project.write('demo.mjs', DEMO);
    this.demo = commandsFor(manager, 'From a tarball').at(-1);
  }

  attempt(typed, env) {
    const command = typed.replace(/\/path\/to\/kfifo(\S*\.tgz)?/g, (_, tarball) =>
      tarball ? this.paths.tarball : this.paths.repository,
    );
    const options = { cwd: this.project.directory, env: { ...this.env, ...env } };
    return new Promise((resolve) => {
      exec(command, { ...options, timeout: STEP_TIMEOUT_MS }, (error, stdout, stderr) =>
        resolve({ failed: Boolean(error), stdout, said: `$ ${command}\n${stdout}${stderr}` }),
      );
    });
  }

  async type(command, env) {
    const { failed, said, stdout } = await this.attempt(command, env);
    assert.ok(!failed, said);
    return stdout;
  }

  /** What a command that must fail says. */
  async refusal(command, env) {
    const { failed, said } = await this.attempt(command, env);
    assert.ok(failed, said);
    return said;
  }

  /** The command that the demo's error tells them to run. */
  async advice() {
    const said = await this.refusal(this.demo);
    const [, command] = /KfifoError: .*run `([^`]+)`/.exec(said) ?? assert.fail(said);
    assert.ok(section('`kfifo build`').includes(`\n${command} `), command);
    return command;
  }

  /** The addon's file, wherever the manager keeps the package. */
  async binary() {
    const named = [
      '(',
      '-name',
      'kfifo.node',
      '-o',
      '-name',
      binaryName(process.arch),
      ')',
      '!',
      '-path',
      '*/obj.target/*',
    ];
    return (await run('find', [this.project.directory, '-type', 'f', ...named])).trim();
  }

  async runDemo() {
    assert.notEqual(await this.type(this.demo), '');
  }
}

const NO_COMPILER = { CC: 'no-such-cc', CXX: 'no-such-c++' };

async function fromTarball(user) {
  const [install] = commandsFor(user.manager, 'From a tarball');
  await user.type(install, NO_COMPILER);
  await user.runDemo();

  // As on a machine that the tarball has no binary for.
  fs.rmSync(await user.binary());
  const said = await user.refusal(await user.advice(), NO_COMPILER);
  assert.match(said, /^kfifo: cannot compile the addon \(missing: a C compiler, a C\+\+ compiler/m);
}

/** What a manager wants before it takes a git URL. */
const APPROVALS = {
  async 'pnpm 10'(user, install) {
    const said = await user.refusal(install);
    const [lines] = /^onlyBuiltDependencies:\n.*\n/m.exec(said) ?? assert.fail(said);
    user.project.write('pnpm-workspace.yaml', lines);
  },
  'Yarn 4': (user) => user.type(/^yarn config .*/m.exec(section('From git'))[0]),
};

async function fromGit(user) {
  const [install, build] = commandsFor(user.manager, 'From git');
  await APPROVALS[user.manager]?.(user, install);
  await user.type(install);
  if (build) {
    assert.equal(await user.advice(), build);
    assert.match(await user.type(build), /^compiled the addon$/m);
  }
  await user.runDemo();

  const installed = join(await user.binary(), '../../..');
  const wanted = ['dist/index.d.ts', 'dist/browser/pure.mjs', 'build/Release/kfifo.node'];
  const unwanted = ['prebuilds', 'dist/modules', 'dist/internals.js', 'lib', 'test'];
  const has = (path) => fs.existsSync(join(installed, path));
  assert.deepEqual([...wanted, ...unwanted].filter(has), wanted);
}

/** Each git install fetches the development tools, and most of them only cost time here. */
function keepOnlyBuildTools(repository) {
  const manifest = JSON.parse(textOf('package.json'));
  const tools = ['@types/node', 'esbuild', 'rollup', 'typescript'];
  const kept = tools.map((name) => [name, manifest.devDependencies[name]]);
  manifest.devDependencies = Object.fromEntries(kept);
  repository.write('package.json', JSON.stringify(manifest));
}

/** The checkout's own build as a tarball. package.test.mjs tests the slow `npm pack` of a user. */
async function quickTarball(stage, env) {
  const { files } = JSON.parse(textOf('package.json'));
  const wanted = files.filter((name) => name !== 'prebuilds' && !name.startsWith('!'));
  for (const name of ['package.json', ...wanted])
    fs.cpSync(join(CHECKOUT, name), stage.path(name), { recursive: true });
  const name = binaryName(process.arch);
  const binary = stage.path(`prebuilds/${process.platform}-${process.arch}/${name}`);
  fs.cpSync(join(CHECKOUT, 'build/Release/kfifo.node'), binary);
  const packed = await run('npm', ['pack', '--ignore-scripts'], { cwd: stage.directory, env });
  return stage.path(packed.trim().split('\n').at(-1));
}

describe('the package managers', function () {
  this.timeout(3 * STEP_TIMEOUT_MS);
  const SOURCES = { 'a tarball': fromTarball, git: fromGit };
  const cases = Object.keys(MANAGERS).flatMap((manager) =>
    Object.entries(SOURCES).map(([source, follow]) => ({ manager, source, follow })),
  );
  let scratch;

  before(async () => {
    scratch = new Scratch();
    const shells = {};
    for (const manager of Object.keys(MANAGERS)) shells[manager] = await shellWith(manager);
    const paths = {
      repository: scratch.repository(keepOnlyBuildTools).directory,
      // npm 10 runs `prepare` in spite of --ignore-scripts.
      tarball: await quickTarball(scratch.project('stage'), shells['npm 12']),
    };
    const settings = {
      CFLAGS: '-O0',
      CXXFLAGS: '-O0',
      YARN_NPM_REGISTRY_SERVER: (await run('npm', ['config', 'get', 'registry'])).trim(),
    };
    for (const [index, each] of cases.entries()) {
      // A store of its own, so that no case is handed another's build, and none is left behind.
      const store = scratch.project(`store-${index}`).directory;
      const stores = { XDG_DATA_HOME: store, YARN_GLOBAL_FOLDER: store };
      const env = { ...shells[each.manager], ...settings, ...stores };
      each.user = new User(each.manager, scratch.project(`user-${index}`), env, paths);
      each.outcome = each.follow(each.user);
    }
    await Promise.allSettled(cases.map(({ outcome }) => outcome));
  });
  after(() => scratch.remove());

  for (const each of cases)
    it(`${each.manager} installs from ${each.source}, and the README's example runs`, () =>
      each.outcome);

  describe('with an addon that was compiled in place', () => {
    const compiled = cases.find(({ manager, source }) => manager === 'npm 10' && source === 'git');
    itRunsWhenTraced(() => compiled.user.project, 'build');

    it('kfifo build compiles again only with --force', async () => {
      const { user } = compiled;
      assert.match(await user.type('npx kfifo build', NO_COMPILER), /loads already/);
      assert.match(await user.refusal('npx kfifo build --force', NO_COMPILER), /missing: a C/);
      await user.runDemo();
    });

    it('kfifo build fails when the compiler does', async () => {
      const env = { CFLAGS: '--no-such-flag' };
      const said = await compiled.user.refusal('npx kfifo build --force', env);
      assert.match(said, /no-such-flag.*cannot compile the addon \(node-gyp failed\)/s);
    });
  });
});
