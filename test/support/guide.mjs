// The guide's recipes, saved as it says, and the processes that run them.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { afterTest } from './cleanup.mjs';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/**
 * Its code blocks, and by name the files that it shows or links to. `prefix` replaces the `app-` of
 * its queues' names.
 */
export function readGuide(prefix = 'app-') {
  const guide = fs
    .readFileSync(join(ROOT, 'docs/guide.md'), 'utf8')
    .replace(/(?<=['"`])app-/g, prefix);
  const blocks = [...guide.matchAll(/^```(\w+)\r?\n(.*?)^```/gms)];
  const files = new Map(
    blocks
      .filter(([, language]) => language !== 'sh')
      .map(([, , code]) => [/^(?:\/\/|#) ([\w.-]+)/.exec(code)[1], code]),
  );
  for (const [, path] of guide.matchAll(/\]\(\.\.\/(examples\/[\w/-]+\.mjs)\)/g))
    files.set(basename(path), fs.readFileSync(join(ROOT, path), 'utf8'));
  return { blocks, files };
}

/** A new folder with the files and the packages that they import. The caller removes it. */
export function saveProject(files) {
  const project = fs.mkdtempSync(join(tmpdir(), 'kfifo-guide-'));
  for (const [name, code] of files) fs.writeFileSync(join(project, name), code);
  fs.writeFileSync(join(project, 'package.json'), '{}');
  fs.mkdirSync(join(project, 'node_modules'));
  for (const name of ['kfifo', 'birpc', 'pino', 'piscina', 'prom-client']) {
    const target = name === 'kfifo' ? ROOT : join(ROOT, 'node_modules', name);
    fs.symlinkSync(target, join(project, 'node_modules', name), 'junction');
  }
  return project;
}

/** Runs a program until the test ends. `line()` gives undefined after its last line. */
export function launchIn(project, program, args, env) {
  const child = spawn(program, args, { cwd: project, env: { ...process.env, ...env } });
  const exited = once(child, 'close').then(([code, signal]) => code ?? signal);
  const stop = (signal = 'SIGKILL') => (child.kill(signal), exited);
  afterTest(stop);
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  let errors = '';
  child.stderr.on('data', (text) => (errors += text));
  const line = async () => (await lines.next()).value;
  async function output(status = 0) {
    const all = [];
    for (let next; (next = await line()) !== undefined;) all.push(next);
    assert.equal(await exited, status, errors);
    return status === 0 ? all : errors;
  }
  return { pid: child.pid, line, output, stop, errors: () => errors };
}
