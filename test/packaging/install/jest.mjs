// A user's Jest suite. Its files run in one process, each in a realm of its own over one addon.
import assert from 'node:assert/strict';
import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from './projects.mjs';

const JEST = join(CHECKOUT, 'node_modules/jest/bin/jest.js');

const suite = (beforeLoading, afterLoading) => `
  const scenes = require('./scenes.cjs');
  ${beforeLoading};
  const [kfifo, pure] = [require('kfifo'), require('kfifo/pure')];
  ${afterLoading};

  for (const [place, create] of Object.entries(scenes.places(kfifo, pure, __dirname)))
    for (const name of ['waits', 'streams']) test(place + ' ' + name, () => scenes[name](create));

  test("quotes the errors of Node's own realm", () => {
    const queue = kfifo.RecordFifo.create({ capacity: 64, codec: 'v8' });
    expect(() => queue.writer().put(Symbol())).toThrow(/could not be cloned/);
    queue.close();
  });
`;

const FILES = {
  'real.test.js': suite('', ''),
  'faked-first.test.js': suite('jest.useFakeTimers()', ''),
  'faked-later.test.js': suite('', 'jest.useFakeTimers()'),
  'legacy.test.js': suite('jest.useFakeTimers({ legacyFakeTimers: true })', ''),
};

export function itPassesUnderJest(getProject) {
  function jest(flag) {
    const project = getProject();
    mkdirSync(project.path('jest'), { recursive: true });
    copyFileSync(join(CHECKOUT, 'test/runtime/hosts/scenes.cjs'), project.path('jest/scenes.cjs'));
    for (const [name, source] of Object.entries(FILES)) project.write(`jest/${name}`, source);
    const config = { roots: ['jest'], transform: {}, cacheDirectory: project.path('jest-cache') };
    const flags = [flag, '--runInBand', '--json', '--config', JSON.stringify(config)];
    const { stdout, stderr } = project.run([process.execPath, JEST, ...flags]);
    const { numPassedTestSuites, openHandles } = JSON.parse(stdout);
    assert.equal(numPassedTestSuites, Object.keys(FILES).length, stderr);
    assert.deepEqual(openHandles, [], stderr);
  }

  it('waits and streams with real or fake timers, and leaves no open handle', () =>
    jest('--detectOpenHandles'));

  it("keeps no test file's realm alive", () => jest('--detectLeaks'));
}
