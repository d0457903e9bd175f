/** Asks herd7 whether a memory model allows an execution. */
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fromDebian } from '../../support/debian.mjs';
import { asAArch64, asC } from './forms.mjs';

const DEADLINE_MS = 120_000;

export const MODELS = {
  RC11: { write: asC, cat: 'rc11.cat' },
  AArch64: { write: asAArch64, cat: 'aarch64.cat' },
};

/** It comes from Debian's unstable suite, and so runs with that suite's loader and libc. */
export async function fetchHerd() {
  const architecture = execFileSync('dpkg', ['--print-architecture'], { encoding: 'utf8' }).trim();
  const root = await fromDebian('unstable', architecture, ['herdtools7']);
  const files = readdirSync(join(root, 'usr'), { recursive: true });
  const find = (pattern) => {
    const file = files.find((name) => pattern.test(name));
    if (!file) throw new Error(`no file in ${root} matches ${pattern}`);
    return join(root, 'usr', file);
  };
  const loader = find(/^lib\/[^/]+\/ld-linux/);
  const start = ['--library-path', dirname(loader), find(/^bin\/herd7$/)];
  const models = dirname(find(/\/rc11\.cat$/));

  /** Leaves the test in `file`. A data race counts as the execution itself. */
  return function allows(model, threads, file) {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, MODELS[model].write(threads));
    const args = [...start, '-set-libdir', models, '-model', MODELS[model].cat, file];
    const report = execFileSync(loader, args, { encoding: 'utf8', timeout: DEADLINE_MS });
    const witnesses = /^Observation test \w+ (\d+)/m.exec(report)?.[1];
    if (!witnesses) throw new Error(`herd7 gave no verdict on ${file}:\n${report}`);
    return Number(witnesses) > 0 || /^Flag \*undef\*/m.test(report);
  };
}
