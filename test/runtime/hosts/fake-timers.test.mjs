import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { freshName } from '../../support/cleanup.mjs';
import { inTime } from '../../support/deadlines.mjs';
import { ROOT } from '../../support/hosts.mjs';
import { launch } from '../../support/programs.mjs';

const PLAY = fileURLToPath(new URL('play.cjs', import.meta.url));

describe('under fake timers', () => {
  for (const fakes of ['sinon', 'sinon with nextTick', 'node:test']) {
    it(`waits in real time and then exits, with ${fakes} installed before or after kfifo`, async () => {
      const play = (when) =>
        launch(process.execPath, ['--no-warnings', PLAY, freshName().directory, fakes, when]).done;
      const done = { code: 0, stdout: 'done', stderr: '' };
      assert.deepEqual(await Promise.all(['before', 'after'].map(play)), [done, done]);
    });
  }

  it("waits in real time with a browser's globals alone", async () => {
    const source = `
      require('@sinonjs/fake-timers').install();
      const { pure } = require('./test/runtime/hosts/scenes.cjs').places({}, require('./dist/pure/index.js'));
      require('./test/runtime/hosts/scenes.cjs').waits(pure).then(() => require('node:fs').writeSync(1, 'done'));
    `;
    const { stdout } = await promisify(execFile)(process.execPath, ['-e', source], {
      cwd: ROOT,
      ...inTime,
    });
    assert.equal(stdout, 'done');
  });
});
