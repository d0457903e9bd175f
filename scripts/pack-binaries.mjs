// Fills prebuilds/ for `npm pack`, and with --remove takes it away again: while it is there, an
// install in the checkout skips compiling the sources.
// It writes nothing to standard output, from which scripts read the tarball's name.
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { inTemporaryClone } from './git-dependency.mjs';
import { HOST, prebuildify } from './prebuild/prebuildify.mjs';
import { folderOf, inStage, isCurrent, remove, storedTargets } from './prebuild/store.mjs';

async function fill() {
  for (const target of storedTargets()) {
    if (isCurrent(target)) cpSync(folderOf(target), join('prebuilds', target), { recursive: true });
    else
      console.error(
        `the stored ${target} binary is from other sources and is left out; npm run prebuild renews it`,
      );
  }
  if (existsSync(join('prebuilds', HOST))) return;
  await inStage(async (stage) => {
    await prebuildify(stage);
    cpSync(join(stage, 'prebuilds'), 'prebuilds', { recursive: true });
  });
}

remove('prebuilds');
if (!process.argv.includes('--remove') && !inTemporaryClone) await fill();
