import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { scaled } from '../support/deadlines.mjs';

describe('the type declarations', () => {
  it('infer what test/packaging/types expects, and refuse what it marks as errors', function () {
    const timeout = scaled(60_000);
    this.timeout(timeout);
    const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
    const project = fileURLToPath(new URL('types', import.meta.url));
    const run = spawnSync(process.execPath, [tsc, '-p', project], { encoding: 'utf8', timeout });
    assert.equal(run.status, 0, run.stdout + run.stderr);
  });
});
