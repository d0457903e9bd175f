// Builds the released version from git's history, once for each commit.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../../../scripts/commands.mjs';
import { ROOT } from '../../support/hosts.mjs';

/** It knows only the futex: no roster, and no bells. */
const COMMIT = '46291b4470b0c65f8b4d5da078c35db09a9dc29d';

/** The root of the built package. */
export async function buildReleased() {
  const home = join(ROOT, 'out/released', COMMIT);
  if (existsSync(home)) return home;
  if (spawnSync('git', ['cat-file', '-e', `${COMMIT}^{commit}`], { cwd: ROOT }).status !== 0) {
    throw new Error(
      `the released commit ${COMMIT} is not in this checkout's history; in a shallow clone, run "git fetch --unshallow"`,
    );
  }
  // So that an interrupted build is never taken for a whole one.
  const draft = `${home}.draft`;
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft, { recursive: true });
  const input = execFileSync('git', ['archive', COMMIT], { cwd: ROOT, maxBuffer: Infinity });
  execFileSync('tar', ['-x', '-C', draft], { input });
  symlinkSync(join(ROOT, 'node_modules'), join(draft, 'node_modules'));
  await run('npm', ['run', 'compile'], { cwd: draft });
  renameSync(draft, home);
  return home;
}
