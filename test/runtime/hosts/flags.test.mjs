import assert from 'node:assert/strict';
import { cpSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { freshName } from '../../support/cleanup.mjs';
import { inTime } from '../../support/deadlines.mjs';
import { BINARY, PERMISSION, ROOT, copyPackage } from '../../support/hosts.mjs';
import { launch } from '../../support/programs.mjs';

const DONE = { code: 0, stdout: 'done', stderr: '' };

describe("under Node's restricting flags", () => {
  let project;
  const node = (...args) => launch(process.execPath, ['--no-warnings', ...args]).done;
  const play = (...flags) => node(...flags, join(project, 'app/play.cjs'), project);
  const readable = (...paths) => paths.map((path) => `--allow-fs-read=${join(project, path)}`);

  async function refusal(...flags) {
    const { stderr } = await play(...flags);
    assert.match(stderr, /^ERR_KFIFO_UNSUPPORTED: /);
    assert.doesNotMatch(stderr, /kfifo build/);
    return stderr;
  }

  before(function () {
    this.timeout(inTime.timeout);
    const { directory, name } = freshName();
    project = join(realpathSync(directory), name);
    const bring = (from, to) =>
      cpSync(join(ROOT, from), join(project, to), { recursive: true, dereference: true });
    copyPackage(join(project, 'node_modules/kfifo'));
    bring(BINARY, join('node_modules/kfifo', BINARY));
    bring('node_modules/node-gyp-build', 'node_modules/node-gyp-build');
    bring('test/runtime/hosts', 'app');
  });

  it('works with frozen intrinsics, and without eval, __proto__ or a compiler', async () => {
    const { code, stdout, stderr } = await play(
      '--frozen-intrinsics',
      '--disallow-code-generation-from-strings',
      '--disable-proto=throw',
      '--jitless',
      '--preserve-symlinks',
    );
    assert.deepEqual({ code, stdout }, { code: 0, stdout: 'done' }, stderr);
  });

  it('names --no-addons, under which kfifo/pure works', async () => {
    assert.match(await refusal('--no-addons'), /without --no-addons.*kfifo\/pure/);
    const source = 'require(process.argv[1]).Fifo.create({ capacity: 8 }).capacity';
    const { stdout } = await node('--no-addons', '-p', source, join(ROOT, 'dist/pure/node.js'));
    assert.equal(stdout.trim(), '8');
  });

  it('names the flag that takes SharedArrayBuffer away', async () => {
    const flag = '--enable-sharedarraybuffer-per-context';
    assert.match(await refusal(flag), new RegExp(flag));
  });

  it('names the flag that allows addons, and needs to read only the project', async () => {
    const flags = [PERMISSION, ...readable('*')];
    const [advised] = /--allow-[\w-]+/.exec(await refusal(...flags));
    assert.deepEqual(await play(...flags, advised), DONE);
  });

  it('names the flag that lets it read its binary', async () => {
    const scripts = readable('node_modules/kfifo/dist/*', 'node_modules/kfifo/package.json');
    const load = (...flags) =>
      node(
        PERMISSION,
        '--allow-addons',
        ...scripts,
        ...flags,
        '-p',
        'typeof require(process.argv[1]).Fifo',
        join(project, 'node_modules/kfifo/dist/index.js'),
      );
    const { stderr } = await load();
    assert.doesNotMatch(stderr, /kfifo build/);
    const [, advised] = /add (--allow-fs-read=.*\*)/.exec(stderr) ?? assert.fail(stderr);
    assert.deepEqual(await load(advised), { ...DONE, stdout: 'function\n' });
  });
});
