import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterTest } from './cleanup.mjs';
import { scaled } from './deadlines.mjs';
import { ROOT } from './hosts.mjs';

/** The path of a program that CMakeLists.txt builds. */
export function cProgram(name) {
  const directory = process.env.KFIFO_TEST_C_BUILD ?? join(ROOT, 'out/c');
  const path = join(directory, `${name}${process.platform === 'win32' ? '.exe' : ''}`);
  assert.ok(existsSync(path), `${path} is not built; run "npm run test:c" first`);
  return path;
}

/** Starts a program that ends with the test. `output` grows as it runs; `done` has all of it. */
export function launch(program, args) {
  const child = spawn(program, args);
  const output = { stdout: '', stderr: '' };
  // As latin1, a character is a byte.
  child.stdout.setEncoding('latin1').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  // A program may well exit without reading all of its input.
  child.stdin.on('error', () => {});
  const done = once(child, 'close').then(([code, signal]) => ({ code: code ?? signal, ...output }));
  afterTest(() => child.kill('SIGKILL'));
  return { child, output, done };
}

export async function until(condition) {
  const deadline = Date.now() + scaled(20_000);
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`never true: ${condition}`);
    await sleep(5);
  }
}
