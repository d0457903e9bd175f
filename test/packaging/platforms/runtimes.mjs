// Other runtimes come from npm, and stay in out/runtimes until that is deleted.
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { run } from '../../../scripts/commands.mjs';

/** The path of `program` in the newest release of that major version of the package. */
export async function runtime(name, major, program) {
  const home = resolve('out/runtimes', `${name.replace('@', '').replace('/', '-')}-${major}`);
  if (!existsSync(home)) {
    // So that an interrupted download is never taken for a whole one.
    const draft = `${home}.draft`;
    rmSync(draft, { recursive: true, force: true });
    mkdirSync(draft, { recursive: true });
    // --force takes a package that is meant for another processor or system.
    const flags = ['--force', '--ignore-scripts', '--no-save'];
    await run('npm', ['install', '--prefix', draft, ...flags, `${name}@${major}`]);
    renameSync(draft, home);
  }
  return join(home, 'node_modules', name, program);
}
