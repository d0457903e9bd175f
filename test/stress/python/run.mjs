// Runs examples/python-frames, whose workers are killed at work:  run.mjs [--long]
// It takes no seed, since only timing decides where a kill lands.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { SlotQueue } from 'kfifo';
import { scaled } from '../../support/deadlines.mjs';
import { buildSharedLibrary } from '../../support/shared-library.mjs';

const main = fileURLToPath(new URL('../../../examples/python-frames/main.mjs', import.meta.url));
const env = {
  ...process.env,
  PYTHON: '/usr/bin/python3',
  KFIFO_LIBRARY: await buildSharedLibrary(),
};

for (let runs = process.argv.includes('--long') ? 20 : 1; runs > 0; runs--) {
  const finished = promisify(execFile)(process.execPath, [main], { env, timeout: scaled(120_000) });
  const output = await finished;
  assert.deepEqual(output, {
    stdout:
      '1000 of 1000 tensors were answered, and 0 answers were wrong\n' +
      '10 workers were killed, and 4 of 4 slots are free\n',
    stderr: '',
  });
  const name = `python-frames-${finished.child.pid}`;
  assert.deepEqual([SlotQueue.unlink(name), SlotQueue.unlink(`${name}-answers`)], [false, false]);
  process.stdout.write(output.stdout);
}
