// 10,000 channels, opened and closed: node test/stress/channels/run.mjs
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const mocha = createRequire(import.meta.url).resolve('mocha/bin/mocha.js');
const flags = ['--no-config', '--fail-zero', '--require', here('../../support/hooks.mjs')];
const { status } = spawnSync(process.execPath, [mocha, ...flags, here('leaks.mjs')], {
  stdio: 'inherit',
});
process.exitCode = status ?? 1;
